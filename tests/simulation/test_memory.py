"""Within the limits, a simulation either fits in memory or is refused at once."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import capmtest as ct
from capmtest.simulation import studies
from capmtest.simulation.engine import Engine
from capmtest.simulation.options import Options


def test_draws_that_no_machine_could_keep_are_refused_after_one_block():
    blocks = []

    def enormous(errors):
        blocks.append(len(errors))
        return np.broadcast_to(0.0, (len(errors), 10**12))

    engine = Engine(ct.Normal(), (10, 2), Options(n_sims=10_000, rng=0, n_jobs=1))
    with pytest.raises(ValueError, match=r"n_sims=10,000 the draws need about 160,000,000\.0 GB"):
        engine.run(enormous, engine.family.shapes)
    assert len(blocks) == 1


def failing_study(n_trials):
    """Half of the trials fail, each with its own message of 10,000 characters."""

    def test(sample, rng):
        if sample < 0.5:
            raise ValueError(f"{sample:10000}")
        return rng.uniform()

    with pytest.warns(ct.CapmWarning, match=f"of {n_trials} trials"):
        return ct.rejection_rates(lambda rng: rng.uniform(), {"a": test}, n_trials, 0.3, rng=0)


def test_a_study_keeps_only_a_batch_of_outcomes_and_gives_the_same_table(monkeypatch):
    at_once = failing_study(1030)
    monkeypatch.setattr(studies, "_TRIALS_AT_ONCE", 100, raising=False)
    tracemalloc.start()
    try:
        in_batches = failing_study(1030)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    pd.testing.assert_frame_equal(in_batches, at_once)
    assert peak < 2_000_000  # all the messages together take 5,000,000


def test_the_search_of_the_robust_test_asks_for_its_memory_first(black, monkeypatch):
    def under_a_cap(size, dtype):
        if size > 3e9:
            raise MemoryError

    capped = SimpleNamespace(empty=under_a_cap, uint8=np.uint8)
    monkeypatch.setattr("capmtest.simulation.engine.np", capped)
    monkeypatch.setattr(Engine, "run", lambda *args: pytest.fail("The draws were begun."))
    with pytest.raises(ValueError, match=r"need about 3\.5 GB"):
        black.efficiency_test(ct.StudentT(5), "lmc", "hac", n_sims=1_000_000, rng=0)

"""One call shows one progress bar, which follows the whole call."""

import functools
import re
import sys

import numpy as np
import pytest
import tqdm.auto

import capmtest as ct
from capmtest.simulation import progress
from capmtest.simulation.engine import Engine

Y, F = ct.datasets.simulate_returns(60, 4, 2, rng=0)
EXCESS = ct.ExcessReturnCAPM(Y, F).fit()
MARKET = ct.ExcessReturnCAPM(Y, F["market"]).fit()
BLACK = ct.BlackCAPM(Y, F).fit()
PRICING = ct.BetaPricingModel(Y, F["market"]).fit()
BY_ASSET = ct.GARCH(0.1, [0, 0.8], common=False, budget=20)
FEW_SHAPES = ct.StudentT([3, 9, np.inf])
SHOWN = {"n_sims": 79, "rng": 0, "progress": True}


def study(**options):
    def test(results, rng):
        return results.efficiency_test(ct.StudentT(5), n_sims=19, rng=rng, progress=True)

    return ct.rejection_rates(lambda rng: EXCESS, {"t": test}, 4, rng=0, **options)


CALLS = {
    "one pass": lambda: EXCESS.efficiency_test(ct.StudentT(5), **SHOWN),
    "two stages": lambda: EXCESS.efficiency_test(FEW_SHAPES, **SHOWN),
    "search": lambda: EXCESS.efficiency_test(BY_ASSET, **SHOWN),
    "diagnostics": lambda: EXCESS.diagnostics(FEW_SHAPES, 3, **SHOWN),
    "terms": lambda: EXCESS.term_tests(dist="split-half", **SHOWN),
    "comparison": lambda: ct.compare({"One": MARKET, "Two": EXCESS}, FEW_SHAPES, **SHOWN),
    "refitting": lambda: EXCESS.nonlinear_test(
        ineq="asset1:market <= 0.2", method="lmc", **SHOWN | {"n_sims": 9}
    ),
    "step-down": lambda: BLACK.spanning_test("step-down", FEW_SHAPES, **SHOWN),
    "step-down by halves": lambda: BLACK.spanning_test("step-down", "split-half", **SHOWN),
    "set of rates": lambda: BLACK.zero_beta_confset(dist=BY_ASSET, **SHOWN),
    "robust bound": lambda: BLACK.efficiency_test(FEW_SHAPES, statistic="hac", maxlags=1, **SHOWN),
    "sets of premia": lambda: PRICING.premia_confset(dist="split-half", **SHOWN),
    "set of shapes": lambda: EXCESS.shape_confset(FEW_SHAPES, **SHOWN),
    "windows": lambda: EXCESS.model.fit_subperiods(30).efficiency_test(FEW_SHAPES, **SHOWN),
    "study": lambda: study(progress=True),
}


@pytest.fixture(autouse=True)
def every_step_is_drawn(monkeypatch):
    monkeypatch.setattr(tqdm.auto, "tqdm", functools.partial(tqdm.auto.tqdm, mininterval=0))


def percentages(text):
    return [int(number) for number in re.findall(r"(\d+)%\|", text)]


@pytest.mark.parametrize("name", CALLS)
def test_one_bar_rises_to_the_end(name, capsys):
    CALLS[name]()
    text = capsys.readouterr().err
    shown = percentages(text)
    assert text.count("\n") == 1
    assert shown == sorted(shown) and shown[0] == 0
    assert shown[-1] == 100 and shown.count(100) == 1


@pytest.mark.parametrize("name", CALLS)
def test_the_bar_is_not_full_while_draws_remain(name, monkeypatch, capsys):
    run, at_starts = Engine.run, []

    def watched(*args, **kwargs):
        at_starts.extend(percentages(capsys.readouterr().err)[-1:])
        return run(*args, **kwargs)

    monkeypatch.setattr(Engine, "run", watched)
    CALLS[name]()
    assert max(at_starts, default=0) < 99


def test_a_bar_does_not_change_the_numbers():
    tests = [EXCESS.efficiency_test(FEW_SHAPES, **SHOWN | {"progress": x}) for x in (True, False)]
    assert np.array_equal(tests[0].null_distribution, tests[1].null_distribution)


def test_the_tests_of_a_study_show_no_bars_of_their_own(capsys):
    study(progress=False)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("in_terminal", "delay", "is_shown"), [(True, 0, True), (True, 1e6, False), (False, 0, False)]
)
def test_by_default_only_long_work_in_a_terminal_has_a_bar(
    in_terminal, delay, is_shown, capsys, monkeypatch
):
    EXCESS.efficiency_test(ct.StudentT(5), n_sims=19)  # compiling would bring the bar up
    monkeypatch.setattr(sys.stderr, "isatty", lambda: in_terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(progress, "_DELAY", delay)
    EXCESS.efficiency_test(ct.StudentT(5), n_sims=19)
    assert ("Simulating" in capsys.readouterr().err) == is_shown


def test_an_error_leaves_the_bar_unfinished_and_the_next_call_its_own(capsys):
    def sampler(rng, size):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        EXCESS.efficiency_test(ct.CustomErrors(sampler, serial=False), **SHOWN)
    assert set(percentages(capsys.readouterr().err)) == {0}
    CALLS["one pass"]()
    assert percentages(capsys.readouterr().err)[-1] == 100


def test_the_bar_says_when_numba_is_compiling(capsys):
    numba = pytest.importorskip("numba")
    pytest.importorskip("capmtest.statistics.kernels")
    doubled = numba.njit(lambda x: 2 * x)  # never cached, so it is compiled when first called

    def sampler(rng, size):
        return doubled(1.0) * rng.standard_normal(size)

    for is_first_use in (True, False):
        EXCESS.efficiency_test(ct.CustomErrors(sampler, serial=False), **SHOWN)
        text = capsys.readouterr().err
        assert ("Compiling with numba" in text) == is_first_use
        assert text.split("\r")[-1].startswith("Simulating: 100%")

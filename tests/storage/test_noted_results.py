"""A result is saved, copied and sent to a worker whole, whatever notes it carries."""

import copy
import io
import pickle

import joblib
import pandas as pd
import pytest
from noted_results import CASES, nearly_nested

import capmtest as ct

pytestmark = pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")


def by_save(result):
    file = io.BytesIO()
    result.save(file)
    return ct.load(io.BytesIO(file.getvalue()))


def by_pickle(result):
    return pickle.loads(pickle.dumps(result))


def by_joblib(result):
    file = io.BytesIO()
    joblib.dump(result, file)
    return joblib.load(io.BytesIO(file.getvalue()))


def printed(result):
    summary = result.summary()
    return [summary.as_text(), summary.as_html(), summary.as_latex(), summary.as_csv()]


@pytest.mark.parametrize("name", CASES)
def test_a_result_prints_the_same_afterwards(name):
    result = CASES[name]()
    expected = printed(result)
    for duplicate in (by_save, by_pickle, by_joblib, copy.deepcopy):
        twin = duplicate(result)
        assert type(twin) is type(result), duplicate.__name__
        assert printed(twin) == expected, duplicate.__name__
        pd.testing.assert_frame_equal(twin.summary_frame(), result.summary_frame())


def test_every_class_that_prints_a_table_has_a_case():
    classes = [x for x in vars(ct).values() if isinstance(x, type) and hasattr(x, "summary_frame")]
    covered = {type(case()) for case in CASES.values()}
    assert set(classes) - covered == {ct.SubperiodResults}  # the base of each model's own


def test_a_comparison_keeps_the_note_of_a_pair():
    loaded = by_save(CASES["comparison, industries"]())
    assert "CAPM against FF3" in loaded.summary().as_text()
    assert "CAPM against FF3" in " ".join(loaded.summary().as_latex().split())


def test_comparisons_with_such_notes_come_back_from_worker_processes():
    fits = {name: model.fit_subperiods(36) for name, model in nearly_nested().items()}
    here, there = (ct.compare(fits, n_jobs=n_jobs, rng=0) for n_jobs in (1, 2))
    assert any(comparison.notes for comparison in here.results.values())
    for window, comparison in here.results.items():
        assert printed(there.results[window]) == printed(comparison)

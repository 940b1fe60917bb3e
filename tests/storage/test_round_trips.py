import copy
import datetime
import decimal
import io
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from dateutil import tz
from pytest import approx
from reports import every_report

import capmtest as ct
from capmtest.storage.records import decode, encode

FIXTURES = Path(__file__).parent / "fixtures"


def assert_same(before, after):
    assert type(after) is type(before) and str(after) == str(before)
    assert after.summary().as_latex() == before.summary().as_latex()
    pd.testing.assert_frame_equal(after.summary_frame(), before.summary_frame())


@pytest.mark.parametrize("name", every_report())
def test_save_load_pickle_and_copy(name, tmp_path):
    report, path = every_report()[name], tmp_path / "saved.pkl"
    report.save(path)
    for loaded in (
        ct.load(path),
        type(report).load(str(path)),
        sm.load(path),
        copy.deepcopy(report),
    ):
        assert_same(report, loaded)
    content = path.read_bytes()
    assert sum(op.name.endswith("GLOBAL") for op, _, _ in pickletools.genops(content)) == 1
    assert b"capmtest." not in content and b"format_version" in content


def test_loaded_models_and_results_still_work():
    reports = every_report()
    model, options = pickle.loads(pickle.dumps(reports["black"].model)), {"n_sims": 39, "rng": 0}
    assert (
        model.fit().efficiency_test("t", **options).pvalue
        == reports["black"].efficiency_test("t", **options).pvalue
    )
    new = pd.DataFrame({"market": [0.01], "half": ["b"]})
    assert (
        pickle.loads(pickle.dumps(reports["regression"]))
        .predict(new)
        .equals(reports["regression"].predict(new))
    )
    test = pickle.loads(pickle.dumps(reports["two-stage"]))
    assert np.array_equal(test.null_distribution, reports["two-stage"].null_distribution)
    assert test.profile.equals(reports["two-stage"].profile) and 9 in test.shape_confset


def days(zone):
    return pd.date_range("2000-03-01", periods=60, tz=zone, name="day")


INDEXES = {
    "named zone": lambda: days("Europe/Paris"),
    "dateutil zone": lambda: days("dateutil/America/New_York"),
    "tzutc": lambda: days(tz.tzutc()),
    "tzoffset": lambda: days(tz.tzoffset("IST", 19800)),
    "fixed offset": lambda: days(datetime.timezone(datetime.timedelta(hours=-3))),
    "named offset": lambda: days(datetime.timezone(datetime.timedelta(hours=1), "CET")),
    "zoned level": lambda: pd.MultiIndex.from_arrays([days(tz.tzutc()), range(60)]),
    "zoned categories": lambda: pd.CategoricalIndex(days("dateutil/Europe/Paris")),
    "zoned intervals": lambda: pd.IntervalIndex.from_arrays(
        days("Europe/Paris"), days("Europe/Paris").shift(1)
    ),
    "dates": lambda: pd.Index(days(None).date),
    "times": lambda: pd.Index([datetime.time(9, minute) for minute in range(60)]),
    "durations": lambda: pd.timedelta_range(0, periods=60),
    "decimals": lambda: pd.Index([decimal.Decimal(i) / 4 for i in range(60)]),
    "years": lambda: pd.period_range("1950", periods=60, freq="Y"),
    "fiscal quarters": lambda: pd.period_range("1950", periods=60, freq="Q-SEP"),
    "weeks": lambda: pd.period_range("1950", periods=60, freq="W-FRI"),
    "minutes": lambda: pd.period_range("1950", periods=60, freq="min"),
    "levels": lambda: pd.MultiIndex.from_product([["a", "b"], range(30)], names=["group", None]),
    "categories": lambda: pd.CategoricalIndex([f"row {i}" for i in range(60)]),
    "intervals": lambda: pd.interval_range(0, 60),
    "nullable": lambda: pd.Index(range(60), dtype="Int64"),
    "range": lambda: pd.RangeIndex(60),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_labels_survive(frames, kind):
    index = INDEXES[kind]()
    returns, market = (pd.concat({"US": frame.set_axis(index)}, axis=1) for frame in frames)
    results, file = ct.ExcessReturnCAPM(returns, market).fit(), io.BytesIO()
    results.save(file)
    for loaded in (ct.load(io.BytesIO(file.getvalue())), copy.deepcopy(results)):
        assert list(map(str, loaded.resid.index.to_frame().to_numpy().ravel())) == list(
            map(str, index.to_frame().to_numpy().ravel())
        )
        assert loaded.resid.index.names == index.names
        assert np.array_equal(loaded.resid, results.resid)
        pd.testing.assert_frame_equal(loaded.params, results.params)


@pytest.mark.parametrize("dtype", ["Int64", "UInt8", "Float64"])
def test_a_nullable_index_keeps_its_type(frames, dtype):
    index = pd.Index(range(60), dtype=dtype, name="day")
    results = ct.ExcessReturnCAPM(*(frame.set_axis(index) for frame in frames)).fit()
    pd.testing.assert_index_equal(pickle.loads(pickle.dumps(results)).resid.index, index)


@pytest.mark.parametrize("code", ["H", "h"])
def test_period_codes_of_old_and_new_pandas_both_open(code):
    assert str(decode(["period", 1, code])) == "1970-01-01 01:00"


def test_a_zone_that_is_not_known_here_gives_the_same_moments():
    with pytest.warns(ct.CapmWarning, match="not known here.*UTC"):
        index = decode(["zoned", encode(days(None)), "Mars/Olympus"])
    assert (index == days("UTC")).all()


def stored_reports(version):
    """`every_report` as it was when the format was new, each with the numbers that it gave then."""
    stored = pickle.loads((FIXTURES / f"format_{version}.pkl").read_bytes())
    if version == 1:
        return stored
    return {name: (ct.load(io.BytesIO(file)), numbers) for name, (file, numbers) in stored.items()}


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_files_of_every_format_version_still_open(version):
    stored = stored_reports(version)
    assert len(stored) >= 18
    for report, numbers in stored.values():
        frame = report.summary_frame().select_dtypes("number")
        kept = (frame.columns != "zero_beta_se") | (version > 1)  # the first release had it wrong
        found, numbers = frame.to_numpy(dtype=float)[:, kept], np.array(numbers)[:, kept]
        assert found == approx(numbers, rel=1e-8, abs=1e-12, nan_ok=True)
        assert str(report)


def test_files_that_cannot_be_opened(excess):
    content = pickle.dumps(excess)
    for bad, message in ((content[:200], "cut short"), (pickle.dumps([1]), "holds a list")):
        with pytest.raises(ValueError, match=message):
            ct.load(io.BytesIO(bad))
    function, (record,) = excess.__reduce_ex__(4)
    with pytest.raises(ValueError, match="Upgrade capmtest"):
        function(record | {"format_version": 5})
    with pytest.raises(NotImplementedError, match="need the data"):
        excess.save(io.BytesIO(), remove_data=True)

"""The studies of persistence in docs/studies, on small simulated files of the real ones' layout."""

import importlib
import zipfile
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capmtest as ct

pytestmark = pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")

MONTHS = pd.period_range("1990-01", periods=130, freq="M")
DAYS = pd.bdate_range("1990-01-01", periods=300)
SHORT_CELLS = [(25, 1, 60), (5, 1, 250)]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "docs" / "studies")
    return importlib.import_module


@pytest.fixture
def folder(script, tmp_path):
    """Normal noise in percent, in every file that the studies read."""
    files, rng = script("histories"), np.random.default_rng(0)

    def noise(dates, columns):
        if isinstance(columns, int):
            columns = [f"asset{i}" for i in range(columns)]
        frame = pd.DataFrame(rng.normal(0.5, 3, (len(dates), len(columns))), dates, columns)
        return frame.assign(RF=0.01) if "Mkt-RF" in columns else frame

    months, days = MONTHS.strftime("%Y%m"), DAYS.strftime("%Y%m%d")
    french = {name: noise(months, n_assets) for n_assets, name in files.ASSET_FILES.items()}
    french[files.FACTOR_FILE] = noise(months, files.FACTORS)
    french[files.MOMENTUM_FILE] = noise(months, ["Mom"])
    french[files.DAILY_FACTOR_FILE] = noise(days, files.FACTORS[:3])
    french[files.DAILY_ASSET_FILE] = noise(days, 5)
    for name, frame in french.items():
        text = frame.to_csv(float_format="%.2f", lineterminator="\n")
        if name.endswith(".zip"):
            with zipfile.ZipFile(tmp_path / name, "w") as archive:
                archive.writestr("returns.csv", text)
        else:
            (tmp_path / name).write_text(text)
    hedge_funds, anomalies = noise(MONTHS.strftime("%d/%m/%Y"), 4), noise(MONTHS.end_time.date, 6)
    anomalies.iloc[:50, 0] = np.nan
    hedge_funds.to_csv(tmp_path / files.HEDGE_FUNDS, index_label="date")
    anomalies.to_csv(tmp_path / files.ANOMALIES, index_label="date", na_rep="NA")
    return tmp_path


def printed_tables(script, study, folder, capsys):
    """The number of rows of each table that a study prints, all of which must be full."""
    options = Namespace(folder=folder, trials=1, parts=[part.__name__ for part in study.PARTS])
    script("trials").print_tables(study.PARTS, options)
    printed = capsys.readouterr().out
    assert "nan" not in printed
    tables = [table.strip().splitlines()[2:] for table in printed.split("###")[1:]]
    assert all(len({line.count("|") for line in table}) == 1 for table in tables)
    return [len(table) - 2 for table in tables]


def test_the_study_of_persistence_prints_every_table(script, folder, monkeypatch, capsys):
    study = script("persistence")
    smaller = {
        "SIZE_CELLS": SHORT_CELLS,
        "POWER_CELLS": SHORT_CELLS,
        "LENGTH_CELLS": SHORT_CELLS[:1],
        "AUTOREGRESSIVE_CELLS": [(ct.ExcessReturnCAPM, 5, 60), (ct.PanelCAPM, 20, 60)],
        "N_HISTORIES": 2,
        "N_SEEDS": 1,
        "DEFAULT_DRAWS": 39,
    }
    for name, value in smaller.items():
        monkeypatch.setattr(study, name, value)
    assert printed_tables(script, study, folder, capsys) == [2, 14, 4, 4, 2, 4]


def test_the_study_of_the_check_prints_every_table(script, folder, monkeypatch, capsys):
    study = script("persistence_check")
    monkeypatch.setattr(study, "WINDOW_CELLS", SHORT_CELLS)
    assert printed_tables(script, study, folder, capsys) == [8, 2, 2]


def test_the_persistent_design_keeps_what_both_controls_destroy(script):
    histories, rng = script("histories"), np.random.default_rng(0)
    errors = histories.autoregression(0.5, (2400, 10), rng)
    history = histories.History.of(errors, rng.standard_normal((2400, 1)))

    def autocorrelation(sample):
        resid = histories.History.of(*sample).resid
        return np.mean(resid[1:] * resid[:-1]) / resid.var()

    # One pair of neighbours in 24 has a boundary between them.
    assert autocorrelation(history.runs(2400, 24, rng)) == approx(0.5 * 23 / 24, abs=0.04)
    assert autocorrelation(history.signs(2400, rng)) == approx(0, abs=0.05)
    other = history.without_persistence(rng)
    assert autocorrelation(other.runs(2400, 24, rng)) == approx(0, abs=0.05)


@pytest.mark.parametrize("design", ["fast_errors", "slow_errors"])
def test_both_autoregressive_designs_have_the_stated_long_run_variance_ratio(script, design):
    errors = getattr(script("persistence"), design)((600, 5000), np.random.default_rng(0))
    assert errors.mean(axis=0).var() * len(errors) / errors.var() == approx(1.5, abs=0.12)

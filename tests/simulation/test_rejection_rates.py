import os

import joblib
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capmtest as ct


def test_rates_and_their_errors():
    tests = {
        "uniform": lambda u, rng: u,
        "own draw": lambda u, rng: rng.random(),
        "always": lambda u, rng: 0.1,
    }
    table = ct.rejection_rates(lambda rng: rng.random(), tests, 2000, alpha=0.1, rng=0)
    assert table["rate"].tolist() == approx([0.1, 0.1, 1], abs=0.025)
    assert table["std_err"].tolist() == approx(
        np.sqrt(table["rate"] * (1 - table["rate"]) / 2000).tolist()
    )
    same = ct.rejection_rates(
        lambda rng: rng.random(), {"t": lambda u, rng: float(u != rng.random())}, 50, rng=0
    )
    assert same["rate"].item() == 0


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: np.nan, lambda: True])
def test_a_failed_trial_is_reported_and_not_counted(failure):
    tests = {"shaky": lambda u, rng: 0.0 if u < 0.5 else failure(), "half": lambda u, rng: u}
    with pytest.warns(ct.CapmWarning, match="'shaky' failed in"):
        table = ct.rejection_rates(lambda rng: rng.random(), tests, 100, 0.5, rng=0)
    assert table.loc["shaky", "rate"] == 1 and table.loc["shaky", "first_error"]
    assert table.loc["shaky", "n_failed"] == round(100 * (1 - table.loc["half", "rate"]))


def test_bad_arguments():
    for arguments, message in (
        ((len, {}, 5), "tests must"),
        ((len, {"a": len}, 0), "n_trials"),
        ((len, {"a": len}, 5, 5), "alpha"),
    ):
        with pytest.raises(ValueError, match=message):
            ct.rejection_rates(*arguments)


def study(**options):
    """Rejection rates and subperiod p-values, and where and how the trials ran."""
    home = os.getpid()

    def simulate(rng):
        return ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(30, 3, alphas=0.01, rng=rng)).fit()

    def single_threaded(results, rng):
        from threadpoolctl import threadpool_info

        from capmtest.simulation.parallel import thread_count

        blas = [pool["num_threads"] for pool in threadpool_info()]
        return float(max(thread_count(None), *blas) > max(1, joblib.cpu_count() // 2))

    tests = {
        "mc": lambda results, rng: results.efficiency_test(ct.StudentT(5), n_sims=39, rng=rng),
        "elsewhere": lambda results, rng: float(os.getpid() == home),
        "single-threaded": single_threaded,
    }
    windows = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(180, 3, rng=0)).fit_subperiods("5Y")
    table = windows.efficiency_test(ct.StudentT([3, 30]), n_sims=199, rng=0, **options)
    return ct.rejection_rates(simulate, tests, 24, rng=0, **options)["rate"], table.summary_frame()


def assert_like_the_serial_run(rates, windows):
    serial_rates, serial_windows = study()
    assert 0 < rates["mc"] == serial_rates["mc"] < 1
    assert (serial_rates["elsewhere"], rates["elsewhere"], rates["single-threaded"]) == (0, 1, 1)
    pd.testing.assert_frame_equal(windows, serial_windows)


def test_processes_give_the_serial_numbers():
    assert_like_the_serial_run(*study(n_jobs=2))


# Python 3.12 warns of any fork in a process that has threads.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_multiprocessing_backend_gives_the_serial_numbers():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        rates, windows = study()
    serial_rates, serial_windows = study()
    assert (rates["mc"], rates["elsewhere"]) == (serial_rates["mc"], 1)
    pd.testing.assert_frame_equal(windows, serial_windows)


# Dask leaves sockets to the garbage collector, and its older releases use deprecated calls.
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_the_serial_numbers():
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(**options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        found = study()
    assert_like_the_serial_run(*found)

import gc
import os
import signal
import subprocess
import sys
import threading
import tracemalloc

import literal
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import capmtest as ct
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import garch_variances
from capmtest.simulation.options import Options
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.statistics.compiled import kernels_for
from capmtest.statistics.residual_shape.moments import mardia
from capmtest.statistics.whitening import whiten


@pytest.fixture(params=["numpy", "numba"])
def path(request, monkeypatch):
    monkeypatch.setenv("CAPMTEST_DISABLE_NUMBA", str(int(request.param == "numpy")))
    assert (kernels_for(2) is None) == (request.param == "numpy")


def draws(family, shapes=None, size=(2000, 10, 3)):
    return list(family.draw(np.random.default_rng(0), size, shapes or family.shapes))


@pytest.mark.parametrize("df", [0.5, 1, 4.5, 37, 200, 500])
def test_student_t_rows_share_one_chi_square(df):
    (errors,) = draws(ct.StudentT(df))
    assert stats.kstest((errors**2).mean(axis=2).ravel(), stats.f(3, df).cdf).pvalue > 0.001


def test_mixture_scale_is_a_ratio_of_deviations_and_prob_the_wide_chance():
    (errors,), (normal,) = draws(ct.NormalMixture(0.2, 3)), draws(ct.Normal())
    ratios = errors / normal
    assert np.unique(ratios.round(9)).tolist() == [1, 3]
    assert np.ptp(ratios, axis=2).max() < 1e-9
    assert (ratios > 2).mean() == approx(0.2, abs=0.01)


@pytest.mark.parametrize("count", [3, 1200])
def test_garch_recursion(path, count):
    rng = np.random.default_rng(0)
    z, alpha, beta = (
        rng.standard_normal((203, count)),
        rng.random(count) / 5,
        rng.random(count) * 0.8,
    )
    h = np.ones_like(z)
    for t in range(1, len(z)):
        h[t] = 1 - alpha - beta + alpha * (np.sqrt(h[t - 1]) * z[t - 1]) ** 2 + beta * h[t - 1]
    assert np.allclose(garch_variances(z**2, alpha, beta, np.full_like(z, np.nan)), h, rtol=1e-12)


def test_garch_draws_follow_each_columns_own_pair():
    (errors,) = draws(ct.GARCH(common=False), [((0.0, 0.2), (0.0, 0.5))], (2000, 50, 2))
    squares = errors**2
    lagged = [
        np.corrcoef(squares[:, 1:, i].ravel(), squares[:, :-1, i].ravel())[0, 1] for i in (0, 1)
    ]
    assert lagged == approx([0, 0.2 * (1 - 0.1 - 0.25) / (1 - 0.2 - 0.25)], abs=0.025)
    assert squares.mean(axis=(0, 1)) == approx([1, 1], abs=0.03)


def test_default_grids_and_common_draws():
    t, mixture, garch = ct.StudentT(), ct.NormalMixture(), ct.GARCH()
    assert (len(t.shapes), len(mixture.shapes)) == (38, 126)
    assert {(0, 0), (0.15, 0.8)} <= set(garch.shapes) and max(map(sum, garch.shapes)) < 1
    size = (5, 10, 3)
    (normal,), by_df = draws(ct.Normal(), size=size), draws(t, size=size)
    for same in (by_df[-1], draws(mixture, size=size)[0], draws(garch, size=size)[0]):
        assert np.array_equal(same, normal)
    assert np.array_equal(by_df[6], draws(ct.StudentT([2.5, 7]), size=size)[1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ct.StudentT(-1), "df must lie"),
        (lambda: ct.StudentT([5, np.nan]), "df must lie"),
        (lambda: ct.StudentT("five"), "df must be a number"),
        (lambda: ct.StudentT([]), "df must be a number"),
        (lambda: ct.StudentT(range(1, 10**12)), "limit of 2,000"),
        (lambda: ct.NormalMixture(np.linspace(0, 1, 100)), "limit of 2,000"),
        (lambda: ct.NormalMixture(1.5, 2), "prob must lie"),
        (lambda: ct.NormalMixture(0.1, 0.5), "scale must lie"),
        (lambda: ct.GARCH(0.3, 0.7), "explosive"),
        (lambda: ct.GARCH(-0.1, 0.7), "alpha must lie"),
        (lambda: ct.CustomErrors("t"), "sampler must be a function"),
        (lambda: ct.CustomErrors(lambda rng, size: np.full(size, np.nan)), "sampler returned NaN"),
        (lambda: ct.CustomErrors(lambda rng, size: rng.random(size[1:])), r"shape \(60, 12\)"),
        (lambda: ct.CustomErrors(lambda rng, size: np.ones(size)), "same errors in every draw"),
    ],
)
def test_nonsense_families_are_refused(excess, make, message):
    with pytest.raises(ValueError, match=message):
        excess.efficiency_test(make())


def test_monte_carlo_pvalue():
    simulated = np.array([1.0, 2.0, 2.0, np.nan])
    assert monte_carlo_pvalue(np.array([0.0, 2.0, 9.0]), simulated).tolist() == [1, 0.8, 0.4]
    assert monte_carlo_pvalue(2.0, simulated, np.array([0.5, 0, 0.1, 0.9, 0])) == 0.6


@pytest.mark.parametrize(("T", "n"), [(60, 12), (61, 1), (200, 7), (40, 30)])
def test_mardia_in_each_of_its_forms(path, T, n):
    rng = np.random.default_rng(0)
    X, errors = literal.design(rng.random(T)), rng.standard_t(3, (4, T, n))
    expected = np.array([literal.mardia(W, X) for W in errors])
    assert mardia(errors, np.linalg.qr(X)[0]) == approx(expected, rel=1e-9)


def test_whitening_survives_outliers_and_marks_lost_rank(path):
    rng = np.random.default_rng(0)
    basis, errors = np.linalg.qr(literal.design(rng.random(30)))[0], rng.standard_normal((3, 30, 5))
    errors[0, 7] *= 1e9
    errors[1, :, 4] = errors[1, :, 0]
    with np.errstate(all="ignore"):
        resid = whiten(errors, basis).resid
    assert resid[0] @ resid[0].T == approx(np.eye(5), abs=1e-5)
    assert np.isnan(resid[1]).any() and np.isfinite(resid[2]).all()


def test_both_paths_give_the_same_pvalues(excess, black, monkeypatch):
    def run():
        options = {"n_sims": 79, "rng": 0}
        two_stage = excess.efficiency_test("t", **options)
        checks = excess.diagnostics(ct.NormalMixture(0.1, [2, 3]), **options)
        return [
            *two_stage.profile,
            *two_stage.shape_confset.pvalues,
            *excess.efficiency_test("garch", statistic="hac", **options).profile,
            *checks.system["pvalue"],
            *checks.by_asset["pvalue"],
            black.efficiency_test(ct.StudentT(1), **options).pvalue,
            black.efficiency_test(statistic="hac", **options).pvalue,
            excess.linear_test("NoDur:const, Utils:MktRF = 1", method="lmc", **options).pvalue,
        ]

    monkeypatch.setenv("CAPMTEST_DISABLE_NUMBA", "0")
    assert kernels_for(2) is not None
    compiled = run()
    monkeypatch.setenv("CAPMTEST_DISABLE_NUMBA", "1")
    assert run() == compiled


def test_one_seed_gives_one_answer(excess):
    def run(**options):
        return excess.efficiency_test(ct.StudentT([3, 9]), pretest_alpha=0, **options)

    unseeded, from_generator = run(), run(rng=np.random.default_rng(1))
    assert unseeded.seed != run().seed
    assert from_generator.seed == run(rng=np.random.default_rng(1)).seed
    for test in (unseeded, from_generator):
        for n_jobs in (1, 3, -1):
            again = run(rng=test.seed, n_jobs=n_jobs)
            assert np.array_equal(again.null_distribution, test.null_distribution)
    assert len(np.unique(unseeded.null_distribution)) == 999


def test_memory_does_not_grow_with_the_draws():
    results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(2000, 5, rng=0)).fit()
    results.diagnostics(n_sims=19, rng=0)
    tracemalloc.start()
    results.diagnostics(n_sims=1999, rng=0, n_jobs=2)  # the draws alone would take 160 MB
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6


@pytest.mark.parametrize(
    ("n_sims", "message"),
    [(9, "too small ever to reject.*at least 19"), (100, "not a whole number")],
)
def test_a_level_that_the_draws_cannot_give(excess, n_sims, message):
    with pytest.warns(ct.CapmWarning, match=message):
        excess.efficiency_test(method="mc", n_sims=n_sims, rng=0).reject(0.05)
    with pytest.raises(ValueError, match="alpha must lie between 0 and 1"):
        excess.grs_test().reject(5)


def test_progress_shows_only_when_asked_outside_a_terminal(excess, capsys):
    excess.efficiency_test(method="mc")
    assert capsys.readouterr().err == ""
    excess.efficiency_test(method="mc", progress=True)
    assert "Simulating" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a POSIX signal")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_abandons_the_remaining_work(n_jobs):
    calls, first = [], threading.Lock()

    def statistic(errors):
        calls.append(1)
        if len(calls) > 3 and first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        return np.linalg.svd(errors, compute_uv=False)

    engine = Engine(ct.StudentT(), (60, 12), Options(n_sims=99_999, rng=0, n_jobs=n_jobs))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # Python drops an interrupt that arrives in a weak reference's callback, as a collection runs.
    gc.disable()
    try:
        with pytest.raises(KeyboardInterrupt):
            engine.run(statistic, engine.family.shapes)
    finally:
        gc.enable()
        signal.signal(signal.SIGINT, previous)
    assert len(calls) < 400 * 38 / 20


def test_importing_and_the_gaussian_tests_load_no_extra():
    script = (
        "import sys, capmtest as ct\n"
        "str(ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit().summary())\n"
        "print({'numba', 'matplotlib', 'linearmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_missing_extras_give_the_install_command(excess, monkeypatch):
    for module in ("linearmodels.datasets", "matplotlib"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r'pip install "\.\[data\]"'):
        ct.datasets.load_french()
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        excess.plot_sml()

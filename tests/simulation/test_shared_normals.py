"""Sharing the normals between shapes, and its single precision, change no p-value."""

import numpy as np
import pytest
import threadpoolctl

import capmtest as ct
from capmtest.simulation import engine, goodness_of_fit

pytestmark = pytest.mark.filterwarnings("ignore:.*distribution is rejected")


def only_draws(family):
    """The same errors from a family that has nothing but `draw`."""

    class Plain(ct.ErrorFamily):
        shapes, parameters, spherical, serial = family.shapes, family.parameters, True, False

        def draw(self, rng, size, shapes):
            return family.draw(rng, size, shapes)

    return Plain()


def fit(nobs, n, model=ct.ExcessReturnCAPM):
    return model(*ct.datasets.simulate_returns(nobs, n, dist=ct.StudentT(6), rng=0)).fit()


@pytest.mark.parametrize("numba_off", ["0", "1"])
@pytest.mark.parametrize("size", [(60, 12), (300, 15)])
@pytest.mark.parametrize("family", [ct.StudentT(), ct.NormalMixture([0.1, 0.3], [1.5, 2, 3, 5])])
def test_a_two_stage_test_is_the_same_as_from_draw_alone(family, size, numba_off, monkeypatch):
    monkeypatch.setenv("CAPMTEST_DISABLE_NUMBA", numba_off)
    results = fit(*size)
    shared, plain = (
        results.efficiency_test(dist, n_sims=79, rng=1) for dist in (family, only_draws(family))
    )
    assert shared.shape_confset.pvalues.equals(plain.shape_confset.pvalues)
    assert shared.profile.equals(plain.profile) and shared.pvalue == plain.pvalue


def test_more_shapes_than_one_batch_holds():
    family, results = ct.StudentT(np.linspace(2, 40, 150)), fit(30, 3)
    shared, plain = (
        results.efficiency_test(dist, pretest_alpha=0, n_sims=99, rng=0).profile
        for dist in (family, only_draws(family))
    )
    assert len(shared) == 150 and shared.equals(plain)


def test_a_subclass_that_draws_otherwise_is_not_bypassed():
    class Lopsided(ct.StudentT):
        def draw(self, rng, size, shapes):
            for errors in super().draw(rng, size, shapes):
                yield errors * np.linspace(0.1, 3, size[1])[:, None]

    family, results = Lopsided([4, 8, 16, 30]), fit(60, 4)
    own, plain, parent = (
        results.shape_confset(dist, n_sims=199, rng=0).pvalues
        for dist in (family, only_draws(family), ct.StudentT(family.shapes))
    )
    assert own.equals(plain) and not own.equals(parent)


def test_a_shape_whose_pvalue_rounding_could_move_is_done_again(monkeypatch):
    results, options = fit(60, 4), {"n_sims": 199, "rng": 0}
    right, exact = results.shape_confset("t", **options).pvalues, goodness_of_fit.rescaled_mardia

    def coarse(draws, basis):
        found = exact(draws, basis)
        found[..., 0] *= 1 + 0.01 * np.sin(1e6 * found[..., 0])
        return found

    monkeypatch.setattr(goodness_of_fit, "rescaled_mardia", coarse)
    assert not results.shape_confset("t", **options).pvalues.equals(right)
    monkeypatch.setattr(goodness_of_fit, "skewness_error", lambda n: 0.04)
    assert results.shape_confset("t", **options).pvalues.equals(right)


def test_blas_has_one_thread_during_simulations_and_its_own_after_them():
    def threads():
        found = threadpoolctl.threadpool_info()
        return {each["num_threads"] for each in found if each["user_api"] == "blas"}

    run = engine.Engine(ct.Normal(), (10, 2), engine.Options(n_sims=600, rng=0, n_jobs=2)).run
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threads()
        (during,) = run(lambda errors: np.full(len(errors), max(threads(), default=1)), [()])
        assert (during == 1).all() and threads() == before

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import capmtest as ct


def test_the_figures_of_grs_section_4():
    assert ct.grs_power(60, 20, 0.2, [0.3, 1.0]).round(2).tolist() == [0.10, 0.99]
    assert 20 <= ct.grs_best_n_assets(60, 0.002) <= 30


def test_power_broadcasts_and_is_the_noncentral_f():
    nobs, best = np.array([[60], [240]]), np.array([0.25, 0.5, 0.9])
    shift = nobs * (best**2 - 0.04) / 1.04
    expected = stats.ncf.sf(stats.f.isf(0.01, 10, nobs - 13), 10, nobs - 13, shift)
    assert ct.grs_power(nobs, 10, 0.2, best, 3, 0.01) == approx(expected, rel=1e-9)
    assert ct.grs_power(60, 10, 0.2, 0.2) == approx(0.05)
    assert ct.grs_power(10**7, 10, 0.2, 50) == 1


@pytest.mark.parametrize("power", [0.06, 0.8, 0.99])
def test_sample_size_is_the_first_that_reaches_the_power(power):
    nobs = ct.grs_sample_size(power, 20, 0.2, 0.3)
    assert ct.grs_power(nobs - 1, 20, 0.2, 0.3) < power <= ct.grs_power(nobs, 20, 0.2, 0.3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ct.grs_power(20, 20, 0.2, 0.3), "nobs must exceed"),
        (lambda: ct.grs_power(60, 2.5, 0.2, 0.3), "n_assets must be a whole"),
        (lambda: ct.grs_power(60, 20, 0.4, 0.3), "sharpe_max must"),
        (lambda: ct.grs_power(60, 20, 0.2, 0.3, alpha=5), "alpha must"),
        (lambda: ct.grs_sample_size(0.8, 20, 0.2, 0.2), "too close"),
        (lambda: ct.grs_sample_size(80, 20, 0.2, 0.3), "power must"),
        (lambda: ct.grs_best_n_assets(60, 0), "gain_per_asset"),
    ],
)
def test_nonsense_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("p", "k", "level"), [(0.5, 1, 0.11914), (0.75, 2, 0.08874)])
def test_the_optimal_level_is_that_of_r_and_has_the_least_loss(p, k, level):
    found = ct.grs_optimal_level(90, 25, 0.25, 0.625, 3, p, k)
    assert found == approx(level, abs=1e-5)
    levels = np.append(found, np.linspace(0.001, 0.999, 999))
    assert (
        np.argmin(p * levels + (1 - p) * k * (1 - ct.grs_power(90, 25, 0.25, 0.625, 3, levels)))
        == 0
    )


def test_the_optimal_level_can_be_never_or_always_to_reject():
    assert [ct.grs_optimal_level(60, 10, 0.2, 0.201, p=p) for p in (0.9, 0.1)] == [0, 1]
    with pytest.raises(ValueError, match="k must be positive"):
        ct.grs_optimal_level(60, 10, 0.2, 0.3, k=0)


@pytest.mark.parametrize("rho", [-0.1, 0, 0.6])
def test_equicorrelated_residuals(rho):
    alphas, covariance = np.linspace(-0.002, 0.005, 8), 0.03**2 * ((1 - rho) * np.eye(8) + rho)
    best = ct.equicorrelated_sharpe(8, 0.15, alphas.mean(), alphas.std(), 0.03, rho)
    assert best**2 - 0.15**2 == approx(alphas @ np.linalg.solve(covariance, alphas))
    with pytest.raises(ValueError, match="correlation must lie"):
        ct.equicorrelated_sharpe(8, 0.15, 0, 0.002, 0.03, -0.2)

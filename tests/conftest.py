import matplotlib
import pytest
import threadpoolctl
from hypothesis import HealthCheck, settings

import capmtest as ct

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The workers of pytest-xdist have the cores, and BLAS's idle threads would spin on them."""
    with threadpoolctl.threadpool_limits(1, "blas"):
        yield


@pytest.fixture(scope="session")
def french():
    return ct.datasets.load_french()


@pytest.fixture
def early(french):
    return french.loc["1971":"1975"].copy()


@pytest.fixture
def excess(early):
    return ct.ExcessReturnCAPM(early[ct.datasets.INDUSTRIES], early["MktRF"], early["RF"]).fit()


@pytest.fixture
def black(early):
    return ct.BlackCAPM(early[ct.datasets.INDUSTRIES], early["MktRF"] + early["RF"]).fit()


@pytest.fixture
def four_factor(early):
    returns = early[ct.datasets.INDUSTRIES].sub(early["RF"], axis=0)
    exog = early.assign(const=1.0)[["const", "MktRF", "SMB", "HML", "Mom"]]
    return ct.MultivariateRegression(returns, exog).fit()


@pytest.fixture
def frames():
    """Simulated returns on four assets, and the market."""
    return ct.datasets.simulate_returns(60, 4, rng=0)


@pytest.fixture(params=[200, pytest.param(2000, marks=pytest.mark.slow)])
def trials(request):
    """A study runs briefly by default, and again at length behind the `slow` marker."""
    return request.param


@pytest.fixture(params=[pytest.param(1000, marks=pytest.mark.slow)])
def slow_trials(request):
    """For a study too costly to run by default even briefly."""
    return request.param

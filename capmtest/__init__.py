"""Exact small-sample tests of the CAPM and of restrictions on multivariate regressions."""

from capmtest import datasets
from capmtest.data.french import french_sections, read_french
from capmtest.exceptions import CapmWarning, ConvergenceError, SampleError
from capmtest.models.black import BlackCAPM, BlackCAPMResults
from capmtest.models.excess import ExcessReturnCAPM, ExcessReturnCAPMResults
from capmtest.models.regression import MultivariateRegression
from capmtest.models.results import MultivariateRegressionResults
from capmtest.models.subperiods import SubperiodResults
from capmtest.power import grs_best_n_assets, grs_power, grs_sample_size, plot_power
from capmtest.results.active_portfolio import ActivePortfolio
from capmtest.results.alpha_tests import AlphaTests
from capmtest.results.block_design import BlockDesign
from capmtest.results.combination import combine_pvalues
from capmtest.results.diagnostics import Diagnostics
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.shape_set import ShapeSet
from capmtest.results.subperiod_table import SubperiodTable
from capmtest.results.zero_beta_set import ZeroBetaSet
from capmtest.simulation.families import (
    GARCH,
    CustomErrors,
    ErrorFamily,
    Normal,
    NormalMixture,
    StudentT,
)
from capmtest.simulation.studies import rejection_rates
from capmtest.simulation.symmetric import SymmetricErrors
from capmtest.storage import load

__version__ = "0.1.0"

__all__ = [
    "GARCH",
    "ActivePortfolio",
    "AlphaTests",
    "BlackCAPM",
    "BlackCAPMResults",
    "BlockDesign",
    "CapmWarning",
    "ConvergenceError",
    "CustomErrors",
    "Diagnostics",
    "ErrorFamily",
    "ExcessReturnCAPM",
    "ExcessReturnCAPMResults",
    "HypothesisTest",
    "MultivariateRegression",
    "MultivariateRegressionResults",
    "Normal",
    "NormalMixture",
    "SampleError",
    "ShapeSet",
    "StudentT",
    "SubperiodResults",
    "SubperiodTable",
    "SymmetricErrors",
    "ZeroBetaSet",
    "combine_pvalues",
    "datasets",
    "french_sections",
    "grs_best_n_assets",
    "grs_power",
    "grs_sample_size",
    "load",
    "plot_power",
    "read_french",
    "rejection_rates",
]

"""Exact small-sample tests of the CAPM and of restrictions on multivariate regressions."""

from capmtest import datasets
from capmtest.data.french import french_sections, read_french
from capmtest.exceptions import CapmWarning, ConvergenceError, SampleError
from capmtest.models.beta_pricing import BetaPricingModel, BetaPricingResults, BetaPricingSubperiods
from capmtest.models.black import BlackCAPM, BlackCAPMResults, BlackSubperiods
from capmtest.models.compare import compare
from capmtest.models.excess import ExcessReturnCAPM, ExcessReturnCAPMResults, ExcessReturnSubperiods
from capmtest.models.panel import PanelCAPM, PanelCAPMResults, PanelSubperiods
from capmtest.models.regression import (
    MultivariateRegression,
    MultivariateRegressionResults,
    RegressionSubperiods,
)
from capmtest.models.subperiods import SubperiodResults
from capmtest.power import (
    equicorrelated_sharpe,
    grs_best_n_assets,
    grs_optimal_level,
    grs_power,
    grs_sample_size,
    plot_power,
)
from capmtest.results.alphas.active_portfolio import ActivePortfolio
from capmtest.results.alphas.comparison import Comparison
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.alphas.table import AlphaTable
from capmtest.results.block_design import BlockDesign
from capmtest.results.halves_design import HalvesDesign
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.panel.luck import LuckTest
from capmtest.results.panel.t_tests import PanelTTest
from capmtest.results.premia.estimates import Premia
from capmtest.results.premia.sets import PremiaSets, PremiumSet
from capmtest.results.regression.diagnostics import Diagnostics
from capmtest.results.regression.terms import TermTests
from capmtest.results.shape_set import ShapeSet
from capmtest.results.side_by_side.table import SideBySide
from capmtest.results.subperiods.combination import combine_pvalues
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.simulation.families import (
    GARCH,
    CustomErrors,
    ErrorFamily,
    Normal,
    NormalMixture,
    StudentT,
)
from capmtest.simulation.studies import rejection_rates
from capmtest.simulation.symmetric import SplitHalf, SymmetricErrors
from capmtest.storage import load

__version__ = "0.1.0"

__all__ = [
    "GARCH",
    "ActivePortfolio",
    "AlphaTable",
    "AlphaTests",
    "BetaPricingModel",
    "BetaPricingResults",
    "BetaPricingSubperiods",
    "BlackCAPM",
    "BlackCAPMResults",
    "BlackSubperiods",
    "BlockDesign",
    "CapmWarning",
    "Comparison",
    "ConvergenceError",
    "CustomErrors",
    "Diagnostics",
    "ErrorFamily",
    "ExcessReturnCAPM",
    "ExcessReturnCAPMResults",
    "ExcessReturnSubperiods",
    "HalvesDesign",
    "HypothesisTest",
    "LuckTest",
    "MultivariateRegression",
    "MultivariateRegressionResults",
    "Normal",
    "NormalMixture",
    "PanelCAPM",
    "PanelCAPMResults",
    "PanelSubperiods",
    "PanelTTest",
    "Premia",
    "PremiaSets",
    "PremiumSet",
    "RegressionSubperiods",
    "SampleError",
    "ShapeSet",
    "SideBySide",
    "SplitHalf",
    "StudentT",
    "SubperiodResults",
    "SubperiodTable",
    "SymmetricErrors",
    "TermTests",
    "ZeroBetaSet",
    "combine_pvalues",
    "compare",
    "datasets",
    "equicorrelated_sharpe",
    "french_sections",
    "grs_best_n_assets",
    "grs_optimal_level",
    "grs_power",
    "grs_sample_size",
    "load",
    "plot_power",
    "read_french",
    "rejection_rates",
]

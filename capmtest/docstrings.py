"""Text that several docstrings share: parameter descriptions, and the citations of sources."""

from __future__ import annotations

import re
import textwrap
from typing import TypeVar

Documented = TypeVar("Documented")

_SHARED = {
    "dist": """\
dist : str or ErrorFamily
    What is assumed of the errors: "normal", "t", "mixture" or "garch"; only symmetry, by
    "split-half" or by the blocks of "symmetric"; or an object such as ``StudentT(5)``. For
    residuals that persist, "split-runs" is the split-half test with one coin for each run of
    dates.""",
    "maxlags": """\
maxlags : int
    For the HAC statistic, the last lag with a Bartlett weight, 1 - j / (maxlags + 1).""",
    "pretest_alpha": """\
pretest_alpha : float
    With an unknown shape, the part of the level spent on a confidence set for it. The p-value is
    maximised over that set and this is added; with 0 it is maximised over all candidates.""",
    "simulation": """\
n_sims : int
    The number of draws, at most 1,000,000.
rng : int or numpy.random.Generator, optional
    The seed. One seed gives one answer, whatever `n_jobs`.
n_jobs : int, optional
    The number of threads; by default one a core.
progress : bool, optional
    By default a bar only for long work, and only in a terminal or notebook.""",
    "missing": """\
missing : {"raise", "drop", "drop-assets"}
    Whether a missing value, or a row that only some arguments have, is an error; or its row is
    dropped; or each column of `endog` that has gaps is left out, window by window.""",
    "style": """\
digits : int, optional
    The number of decimals; by default as many as each column needs.
percent : bool
    Whether to multiply returns, such as alphas and rates, by 100.""",
    "summary": """\
statsmodels.iolib.summary.Summary
    With ``as_text`` and ``as_csv`` for the screen's table, and ``as_latex``, ``as_html`` and
    ``as_frame`` for the paper's.""",
    "percent": """\
percent : bool
    Whether to draw returns and rates in percent.""",
    "covariance": """\
cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"}
    The covariance behind the standard errors and the t, F and Wald tests, as in statsmodels' OLS.
    The exact tests do not use it.
cov_kwds : dict, optional
    For "HAC": ``maxlags``, where None takes Newey and West's rule; and optionally
    ``use_correction`` and ``kernel``.
use_t : bool, optional
    Whether to refer to t and F, not the normal and chi-square; by default only if nonrobust.""",
    "windows": """\
periods : str, int or list of (start, end)
    Calendar blocks such as "5Y" or "6M", counted from the sample's first year or month; a number
    of rows; or ranges of labels that include both ends. A last block may be short.
step : str or int, optional
    The distance between starts, in the same form. A step shorter than the window gives rolling
    windows, all of full length.""",
    "workers": """\
n_jobs : int, optional
    The worker processes for the windows' tests; by default as ``joblib.parallel_config`` says.
progress : bool, optional
    By default a bar only for long work, and only in a terminal or notebook.""",
    "adjust": """\
adjust : {"family", "fdr"}
    Whether to control the chance of any false rejection, or the false discovery rate, by Benjamini
    and Yekutieli's method, which allows any dependence between the assets.""",
    "labels": """\
labels : bool
    Whether to name the assets, if there are at most 60. A name with no free place is left out.""",
    "figure": """\
matplotlib.figure.Figure
    The figure drawn on.""",
    "ax": """\
ax : matplotlib.axes.Axes, optional
    Where to draw; by default a new figure.""",
}


#: The works that docstrings and comments cite by these short names. Equation numbers are those of
#: the versions named here.
_SOURCES = {
    "GRS": """\
Gibbons, M. R., Ross, S. A. and Shanken, J. (1989). A test of the efficiency of a given
portfolio. *Econometrica* 57, 1121-1152.""",
    "DK": """\
Dufour, J.-M. and Khalaf, L. (2000). Simulation based finite and large sample tests in
multivariate regressions. CIRANO working paper 2000s-15.""",
    "BDK-2003": """\
Beaulieu, M.-C., Dufour, J.-M. and Khalaf, L. (2003). Testing mean-variance efficiency
in CAPM with possibly non-Gaussian errors: an exact simulation-based approach. Deutsche
Bundesbank discussion paper 01/03.""",
    "BDK-zero-beta": """\
Beaulieu, M.-C., Dufour, J.-M. and Khalaf, L. Working paper on identification-robust
inference for the zero-beta CAPM.""",
    "Barillas-Shanken": """\
Barillas, F. and Shanken, J. (2017). Which alpha? *Review of Financial Studies* 30,
1316-1338.""",
    "BKRS": """\
Barillas, F., Kan, R., Robotti, C. and Shanken, J. (2020). Model comparison with Sharpe
ratios. *Journal of Financial and Quantitative Analysis* 55, 1840-1874.""",
    "Benjamini-Yekutieli": """\
Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in
multiple testing under dependency. *Annals of Statistics* 29, 1165-1188.""",
    "Fama-French": """\
Fama, E. F. and French, K. R. (2010). Luck versus skill in the cross-section of mutual
fund returns. *Journal of Finance* 65, 1915-1947.""",
    "Fama-MacBeth": """\
Fama, E. F. and MacBeth, J. D. (1973). Risk, return, and equilibrium: empirical tests.
*Journal of Political Economy* 81, 607-636.""",
    "Guan": """\
Guan, L. (2023). A conformal test of linear models via permutation-augmented
regressions. arXiv:2309.05482.""",
    "Gungor-Luger": """\
Gungor, S. and Luger, R. (2016). Multivariate tests of mean-variance efficiency and
spanning with a large number of assets and time-varying covariances. *Journal of
Business and Economic Statistics* 34, 161-175.""",
    "Holm": """\
Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian
Journal of Statistics* 6, 65-70.""",
    "Kan-Zhou": """\
Kan, R. and Zhou, G. (2012). Tests of mean-variance spanning. *Annals of Economics and
Finance* 13(1).""",
    "Ledoit-Wolf": """\
Ledoit, O. and Wolf, M. (2022). Quadratic shrinkage for large covariance matrices.
*Bernoulli* 28, 1519-1547.""",
    "MacKinnon-White": """\
MacKinnon, J. G. and White, H. (1985). Some heteroskedasticity-consistent covariance
matrix estimators with improved finite sample properties. *Journal of Econometrics* 29,
305-325.""",
    "Newey-West": """\
Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite,
heteroskedasticity and autocorrelation consistent covariance matrix. *Econometrica* 55,
703-708.""",
    "Pesaran-Yamagata": """\
Pesaran, M. H. and Yamagata, T. (2024). Testing for alpha in linear factor pricing
models with a large number of securities. *Journal of Financial Econometrics* 22,
407-460.""",
    "Westfall-Young": """\
Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing: Examples
and Methods for p-Value Adjustment*. Wiley.""",
}

_PARAMETER_LINE = re.compile(r"^(?P<indent> *)\{(?P<name>\w+)\}$", re.MULTILINE)
_REFERENCE_LINE = re.compile(r"^(?P<indent> *)\.\. \[(?P<name>[A-Za-z][\w-]*)\] ", re.MULTILINE)


def _with_description(line: re.Match[str]) -> str:
    return textwrap.indent(_SHARED[line["name"]], line["indent"])


def _with_citation(line: re.Match[str]) -> str:
    hanging = line["indent"] + "   "
    citation = textwrap.indent(_SOURCES[line["name"]], hanging)
    return f"{line[0].rstrip()}\n{citation}\n{hanging}"


def documented(target: Documented) -> Documented:
    """Write the shared text into a docstring.

    A line such as ``{dist}`` becomes that parameter's description. A reference such as
    ``.. [GRS] Section 6.`` gets the work's full citation after its label.
    """
    if target.__doc__:
        described = _PARAMETER_LINE.sub(_with_description, target.__doc__)
        target.__doc__ = _REFERENCE_LINE.sub(_with_citation, described)
    return target

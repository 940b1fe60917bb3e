"""Sphinx settings. Build with: sphinx-build -W docs docs/_build"""

import sys
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS
from sphinx.application import Sphinx

import capmtest
from capmtest.results.design import Design

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "capmtest"
copyright = "2026, the capmtest developers"
release = capmtest.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # copies MathJax into the manual, which then needs no network
    "outside_types",
    "shown",
]
exclude_patterns = ["_build", "_templates", "generated/pictures"]
templates_path = ["_templates"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

add_module_names = False
toc_object_entries_show_parents = "hide"
# statsmodels' own hooks, and the methods that are marked as private in their docstrings.
autosummary_context = {
    "unlisted_methods": [
        "__init__",
        "initialize",
        "normalized_cov_params",
        "regressors",
        "rescaled",
        "run",
        "tabulate",
    ]
}
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = {"optional", "of", "or"}
numpydoc_xref_aliases = {
    **{name: name for name in DEFAULT_LINKS},  # numpydoc's own links need intersphinx
    **{name: f"capmtest.{name}" for name in capmtest.__all__ if name[0].isupper()},
    **{name: f"pandas.{name}" for name in ("DataFrame", "Series")},
}


def skip_machinery(app: object, what: str, name: str, member: object, *_: object) -> bool | None:
    """Leave out what the library asks of a sign test's design, of which users need one answer."""
    owner = getattr(getattr(member, "fget", member), "__qualname__", "").partition(".")[0]
    is_machinery = owner.endswith("Design") and name in vars(Design) and name != "smallest_pvalue"
    return True if is_machinery else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_machinery)

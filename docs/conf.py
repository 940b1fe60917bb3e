"""Sphinx settings. Build with: sphinx-build -W docs docs/_build"""

import sys
from pathlib import Path

import capmtest

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "capmtest"
copyright = "2026, the capmtest developers"
release = capmtest.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "numpydoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # copies MathJax into the manual, which then needs no network
    "shown",
]
exclude_patterns = ["_build", "generated"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "groupwise"}
autodoc_typehints = "none"
numpydoc_show_class_members = False

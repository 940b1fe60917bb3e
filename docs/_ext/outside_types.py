"""Link the types of other libraries. Intersphinx would need a network to build."""

from __future__ import annotations

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

_PAGES = {
    "matplotlib": "https://matplotlib.org/stable/api/_as_gen/{}.html",
    "numpy": "https://numpy.org/doc/stable/reference/generated/{}.html",
    "pandas": "https://pandas.pydata.org/docs/reference/api/{}.html",
    "statsmodels": "https://www.statsmodels.org/stable/generated/{}.html",
}
_ELSEWHERE = {
    "numpy.random.Generator": "https://numpy.org/doc/stable/reference/random/generator.html",
    "statsmodels.regression._prediction.PredictionResults": _PAGES["statsmodels"].format(
        "statsmodels.regression.linear_model.PredictionResults"
    ),
}


def _link(_: Sphinx, __: object, node: pending_xref, text: nodes.Element) -> nodes.Element | None:
    name = node["reftarget"]
    library, dot, _rest = name.partition(".")
    if not dot or library not in _PAGES:
        return None
    address = _ELSEWHERE.get(name, _PAGES[library].format(name))
    return nodes.reference("", "", text, internal=False, refuri=address)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("missing-reference", _link)
    return {"parallel_read_safe": True}

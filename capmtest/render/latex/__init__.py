"""The writer of LaTeX, sized for the text block of the standard article class."""

from capmtest.render.latex.document import document, tabular
from capmtest.render.latex.typesetting import typeset

__all__ = ["document", "tabular", "typeset"]

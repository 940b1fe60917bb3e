"""Model formulas, such as ``"a + b ~ x"``."""

from capmtest.data.formula.design import Formula, as_frame
from capmtest.data.formula.terms import Term

__all__ = ["Formula", "Term", "as_frame"]

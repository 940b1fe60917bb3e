"""Model formulas, such as ``"a + b ~ x"``."""

from capmtest.data.formula.design import Formula, as_frame

__all__ = ["Formula", "as_frame"]

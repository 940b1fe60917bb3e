"""Model formulas, such as ``"a + b ~ x"``."""

from capmtest.data.formula.design import Formula

__all__ = ["Formula"]

"""Subclasses as a user might write them. Saved files name this module and these classes."""

import dataclasses
import datetime
import enum
import pathlib

import numpy as np

import capmtest as ct


class Source(enum.Enum):
    FRENCH = "French"


@dataclasses.dataclass
class Settings:
    source: Source
    folder: pathlib.PurePosixPath


def annualised(rate):
    return 12 * rate


class Tagged(ct.ExcessReturnCAPM):
    """A model with attributes of its own, and results of its own."""

    def __init__(self, endog, exog, tag):
        super().__init__(endog, exog)
        self.tag, self.sizes, self.grid = tag, endog.std(), np.arange(3)
        self.settings = Settings(Source.FRENCH, pathlib.PurePosixPath("data/monthly"))
        self.more = {"made": datetime.date(2020, 1, 2), "seen": {1, 2}, "scale": annualised}

    def fit(self):
        return TaggedResults(self)


class TaggedResults(ct.ExcessReturnCAPMResults):
    def __init__(self, model):
        super().__init__(model)
        self.yearly = annualised(self.alphas)


class Plain(ct.BlackCAPM):
    """A model that keeps the library's results."""


class BlackResults(ct.BlackCAPMResults):
    pass


class Windows(ct.SubperiodResults):
    pass


class Verdict(ct.HypothesisTest):
    pass


class Cautious(ct.ExcessReturnCAPM):
    """A model whose results override two tests."""

    def fit(self):
        return CautiousResults(self)


class CautiousResults(ct.ExcessReturnCAPMResults):
    def grs_test(self):
        test = super().grs_test()
        return dataclasses.replace(test, pvalue=min(1.0, 2 * test.pvalue))

    def efficiency_test(self, dist="symmetric", *, rng=None):
        return super().efficiency_test(dist, n_sims=39, rng=rng)


class LabelledWindows(ct.SubperiodResults):
    """Windows with an attribute and a method of their own."""

    def __init__(self, model, windows, tag):
        super().__init__(model, windows, None, None)
        self.tag = tag

    def worst(self):
        return self.grs_test().pvalues.min()


class Priced(ct.BetaPricingModel):
    def __init__(self, endog, exog, tag):
        super().__init__(endog, exog, zero_beta=False)
        self.tag = tag


class Prices(ct.Premia):
    pass


class Funds(ct.PanelCAPM):
    """A panel with an attribute of its own, and results of its own."""

    def __init__(self, endog, exog, tag):
        super().__init__(endog, exog, min_nobs=30)
        self.tag = tag

    def fit(self):
        return FundsResults(self)


class FundsResults(ct.PanelCAPMResults):
    def worst(self):
        return self.alphas.min()


class ExcessWindows(ct.ExcessReturnSubperiods):
    pass

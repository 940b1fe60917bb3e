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

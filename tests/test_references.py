"""Public tests and estimators name their sources, and `documented` writes the citations out."""

import inspect
import re

import pytest

import capmtest as ct
from capmtest.docstrings import documented

RESULTS = ct.MultivariateRegressionResults, ct.ExcessReturnCAPMResults, ct.BlackCAPMResults
INFERENCE = r"_tests?$|_conf(set|int)$|^(diagnostics|active_portfolio|zero_beta(_se)?)$"
CITING = {
    f"{owner.__name__}.{name}": member
    for owner in RESULTS
    for name, member in vars(owner).items()
    if re.search(INFERENCE, name)
} | {
    name: getattr(ct, name)
    for name in ("compare", "StudentT", "NormalMixture", "GARCH", "SplitHalf", "SymmetricErrors")
}


@pytest.mark.parametrize("name", CITING)
def test_each_reference_has_its_full_citation(name):
    _, references = inspect.getdoc(CITING[name]).split("\nReferences\n----------\n")
    labels = re.findall(r"^\.\. \[", references, re.MULTILINE)
    with_authors = re.findall(r"^\.\. \[[\w-]+\]\n   \w+, [A-Z]\.", references, re.MULTILINE)
    assert len(with_authors) == len(labels) > 0


def function_with(docstring):
    def function():
        pass

    function.__doc__ = docstring
    return function


def test_a_citation_goes_between_the_label_and_the_note():
    found = documented(function_with("  .. [GRS] Section 6,\n     and more.")).__doc__
    label, first, *_, note, rest = found.splitlines()
    assert (label, note, rest) == ("  .. [GRS]", "     Section 6,", "     and more.")
    assert first.startswith("     Gibbons, M. R.")


def test_an_unknown_source_is_an_error():
    with pytest.raises(KeyError, match="GSR"):
        documented(function_with(".. [GSR] Section 6."))

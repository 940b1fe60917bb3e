"""A numba that cannot do its work leaves the same numbers to NumPy."""

import os
import subprocess
import sys

import pytest

import capmtest as ct

RUN = """
import capmtest as ct
results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(30, 2, rng=0)).fit()
print(results.efficiency_test(ct.StudentT(5), n_sims=99, rng=0).pvalue)
"""
FAULTS = {
    "no writable cache": "from numba.core import caching\ncaching.CacheImpl._locator_classes = []",
    "broken llvmlite": """
import sys
class Broken:
    def find_spec(self, name, *_):
        if name.startswith("llvmlite"):
            raise OSError("Could not find/load shared object file")
sys.meta_path.insert(0, Broken())
""",
    "damaged cache": """
from numba.core import caching
def cut_short(*_):
    raise EOFError
caching.IndexDataCacheFile._load_index = cut_short
""",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_numba_is_not_fatal(fault):
    environment = os.environ | {"CAPMTEST_DISABLE_NUMBA": "0"}
    printed = subprocess.check_output([sys.executable, "-c", FAULTS[fault] + RUN], env=environment)
    results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(30, 2, rng=0)).fit()
    assert float(printed) == results.efficiency_test(ct.StudentT(5), n_sims=99, rng=0).pvalue

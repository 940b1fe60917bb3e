"""What a release did, every later one does. Only a corrected wrong result may differ."""

import doctest
import functools
import json
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
import release_0e94ecc
import release_2a504b5
import release_c46c01e
from pytest import approx
from readings import parameters, public_names
from release_2a504b5 import ZONES, outcome, zoned
from released_calls import SEEDED, file_name, fitted

import capmtest as ct

pytestmark = pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")

HERE = Path(__file__).parent
RELEASES = {"2a504b5": release_2a504b5, "c46c01e": release_c46c01e, "0e94ecc": release_0e94ecc}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# The calls that were wrong, and their numbers that may differ. Each has a test of its right answer.
# A key is a pattern for "<group>, <call>" or for a saved file's name, and its value one for the
# record's keys. A table applies to the release that it names, and to those before it.
CORRECTED_SINCE_C46C01E = {
    # With the zero-beta rate free, the p-value depended on which asset came first.
    r"^premia_test, (real pricing|pricing( windows)?, values=\{'market': 0.01, 'factor2': 0\}), "
    r"dist=(symmetric|6 blocks|contiguous|shrinkage 0.3)$": r"statistic|pvalue|null_distribution",
    # A blend of the other model's factors, once rounded, was taken not to be nested.
    r"^compare, rounded blend": r"^\.pairwise\.(nested|pvalue|exact)$",
    # The summary's premia ignored the lags that the fit was given.
    r"^fit, pricing, covariance=HAC$": r"^\.summary_frame\.(std_err|t|pvalue|lower|upper)$|_t$",
}
CORRECTED_SINCE_0E94ECC = {}
CORRECTED_SINCE = {"c46c01e": CORRECTED_SINCE_C46C01E, "0e94ecc": CORRECTED_SINCE_0E94ECC}


@functools.cache
def read(release, path):
    return json.loads((HERE / release / path).read_text())


def each(path):
    """The names in this record, for every release that has it."""
    releases = [release for release in RELEASES if (HERE / release / path).exists()]
    return [(release, name) for release in releases for name in read(release, path)]


def differences(found, recorded):
    """Counts of draws are 1/80 or 1/1000 apart, so this tolerance only allows for rounding."""

    def expected(value):
        first = value[0] if isinstance(value, list) and value else value
        return approx(value, rel=1e-6, abs=1e-9, nan_ok=True) if type(first) is float else value

    return {
        key: {"released": value, "now": found.get(key)}
        for key, value in recorded.items()
        if found.get(key) != value and found.get(key) != expected(value)
    }


def uncorrected(release, name, recorded, found):
    """The record without the release's wrong results, of which what can be checked is."""
    correction = release == "2a504b5" and release_2a504b5.correction(name, recorded)
    for later in list(RELEASES)[list(RELEASES).index(release) :]:
        for pattern, keys in CORRECTED_SINCE.get(later, {}).items():
            if re.search(pattern, name):
                recorded = {key: x for key, x in recorded.items() if not re.search(keys, key)}
    if correction == "sign flips":  # the release called it exact
        assert found[".exact"] is False
        return recorded | {".exact": False}
    if correction == "wald":  # the release took the standard error at the restricted estimates
        return {k: x for k, x in recorded.items() if not k.startswith((".pvalue", ".intervals"))}
    if correction == "angles":
        # The release maximised over 90 angles, and could fall short of the maximum.
        assert 0 <= round((found[".pvalue"] - recorded[".pvalue"]) * (found[".n_sims"] + 1)) <= 3
        moved = (".pvalue", ".max_pvalue", ".profile", ".null_distribution", ".shape[")
        return {k: x for k, x in recorded.items() if not k.startswith(moved) and k != ".shape"}
    return recorded


def passed(signature):
    """The parameters without the object that a method is called on."""
    return [p for p in signature if p[0] not in ("self", "cls")]


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_takes_the_arguments_that_it_took(release):
    names = public_names(release_0e94ecc.library_objects().values())
    interface = read(release, "interface.json")
    assert not [name for name in interface if name not in names]
    for name, signature in interface.items():
        if signature is not None:
            released, now = passed(signature), passed(parameters(names[name]))
            positional = [p for p in released if p[1] in POSITIONAL]
            assert now[: len(positional)] == positional, name
            added = [p for p in now if p not in released]
            assert len(now) - len(added) == len(released), name
            assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize(
    ("release", "group"), [(name, group) for name in RELEASES for group in RELEASES[name].calls()]
)
def test_a_seed_gives_the_numbers_that_it_gave(release, group):
    records, calls = read(release, f"calls/{file_name(group)}"), RELEASES[release].calls()[group]
    assert records
    changed = {}
    for name, recorded in records.items():
        assert recorded, name
        found = RELEASES[release].outcome(calls[name]())
        changed[name] = differences(
            found, uncorrected(release, f"{group}, {name}", recorded, found)
        )
    changed = {name: keys for name, keys in changed.items() if keys}
    assert not changed, "\n".join(changed)


@pytest.mark.parametrize(("release", "name"), each("saved/contents.json"))
def test_a_saved_file_opens_whole(release, name):
    loaded = ct.load(HERE / release / "saved" / f"{name}.pkl")
    assert type(loaded) is type(RELEASES[release].library_objects()[name])
    found, recorded = RELEASES[release].contents(loaded), read(release, "saved/contents.json")[name]
    assert not differences(found, uncorrected(release, name, recorded, found))
    assert (loaded.fit() if hasattr(loaded, "fit") else loaded).summary().as_text()


@pytest.mark.parametrize(("release", "name"), each("noted/contents.json"))
def test_a_saved_file_keeps_its_notes(release, name):
    loaded = ct.load(HERE / release / "noted" / f"{name}.pkl")
    found, recorded = RELEASES[release].contents(loaded), read(release, "noted/contents.json")[name]
    assert not differences(found, uncorrected(release, name, recorded, found))
    assert loaded.summary().as_text()


@pytest.mark.parametrize(
    ("file", "zone"),
    [
        *((f"2a504b5/saved/zone_{zone}.pkl", zone) for zone in ZONES),
        ("c46c01e/saved/zoned_results.pkl", "named"),
    ],
)
def test_a_saved_file_keeps_its_time_zone(file, zone):
    loaded = ct.load(HERE / file)
    assert list(map(str, loaded.resid.index)) == list(map(str, zoned(ZONES[zone]).resid.index))


@pytest.mark.parametrize("open_file", [ct.load, pd.read_pickle])
@pytest.mark.parametrize("written_by", [2, 3])
@pytest.mark.parametrize(("release", "name"), each("users_pandas_2/contents.json"))
def test_a_saved_subclass_opens_whole(release, name, written_by, open_file):
    age = int(pd.__version__.split(".")[0]) - written_by
    if age < 0 or (age > 0 and open_file is not ct.load):
        pytest.skip("pandas' own pickles are for the version that wrote them")
    folder, fresh = f"users_pandas_{written_by}", RELEASES[release].users_objects()[name]
    loaded = open_file(HERE / release / folder / f"{name}.pkl")
    assert type(loaded) is type(fresh)
    recorded = read(release, f"{folder}/contents.json")[name]
    assert not differences(RELEASES[release].contents(loaded), recorded)
    if name.endswith("model"):
        loaded, fresh = loaded.fit(), fresh.fit()
    assert not differences(outcome(loaded.summary_frame()), outcome(fresh.summary_frame()))
    if name == "windows":
        assert loaded.grs_test().pvalues.tolist() == approx(fresh.grs_test().pvalues.tolist())
    if name.startswith("tagged"):
        assert loaded.yearly.to_dict() == approx(fresh.yearly.to_dict())
        assert loaded.model.sizes.to_dict() == approx(fresh.model.sizes.to_dict())
        assert loaded.model.grid.tolist() == [0, 1, 2]
        for attribute in ("tag", "settings", "more"):
            assert getattr(loaded.model, attribute) == getattr(fresh.model, attribute)


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_families_give_the_same_draws(release):
    for name, family in pickle.loads((HERE / release / "families.pkl").read_bytes()).items():
        both = (family, RELEASES[release].FAMILIES[name])
        tests = (fitted("excess").efficiency_test(f, **SEEDED) for f in both)
        assert not differences(*map(outcome, tests)), name


@pytest.mark.parametrize("release", [path.parent.name for path in HERE.glob("*/adding_a_test.txt")])
def test_the_example_of_adding_a_test_runs_as_it_was_written(release):
    path = HERE / release / "adding_a_test.txt"
    failed, attempted = doctest.testfile(str(path), module_relative=False, verbose=False)
    assert attempted and not failed

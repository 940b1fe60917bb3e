"""What a release did, every later one does. Only a corrected wrong result may differ."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from released_calls import FAMILIES, SEEDED, calls, fitted, interface, outcome
from released_objects import ZONES, library_objects, users_objects, zoned

import capmtest as ct

pytestmark = pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")

RELEASE = Path(__file__).parent / "2a504b5"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def read(path):
    return json.loads((RELEASE / path).read_text())


def assert_holds(found, recorded, name):
    """Counts of draws are 1/80 or 1/1000 apart, so this tolerance only allows for rounding."""
    for key, value in recorded.items():
        if isinstance(value, float):
            value = approx(value, rel=1e-6, abs=1e-9, nan_ok=True)
        assert found.get(key) == value, (name, key)


def uncorrected(name, recorded, found):
    """The record without the release's wrong results, of which what can be checked is."""
    if "sign_flip" in name:  # the release called it exact
        assert found[".exact"] is False
        return recorded | {".exact": False}
    if "method=wald" in name:  # the release took the standard error at the restricted estimates
        return {k: x for k, x in recorded.items() if not k.startswith((".pvalue", ".intervals"))}
    if "black: efficiency_test" in name and recorded[".method"] == "mmc":
        # The release maximised over 90 angles, and could fall short of the maximum.
        assert 0 <= round((found[".pvalue"] - recorded[".pvalue"]) * (found[".n_sims"] + 1)) <= 3
        moved = (".pvalue", ".max_pvalue", ".profile", ".null_distribution", ".shape[")
        return {k: x for k, x in recorded.items() if not k.startswith(moved) and k != ".shape"}
    return recorded


def test_every_public_name_takes_the_arguments_that_it_took():
    now = interface()
    for name, released in read("interface.json").items():
        assert name in now
        if released is not None:
            positional = [p for p in released if p[1] in POSITIONAL]
            assert now[name][: len(positional)] == positional, name
            added = [p for p in now[name] if p not in released]
            assert len(now[name]) - len(added) == len(released), name
            assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize("group", calls())
def test_a_seed_gives_the_numbers_that_it_gave(group):
    file = group.replace(": ", ".").replace(" ", "_")
    recorded, now = read(f"calls/{file}.json"), calls()[group]
    assert recorded
    for name, numbers in recorded.items():
        found = outcome(now[name]())
        assert_holds(found, uncorrected(f"{group}, {name}", numbers, found), name)


@pytest.mark.parametrize("name", read("saved/contents.json"))
def test_a_saved_file_opens_whole(name):
    loaded = ct.load(RELEASE / "saved" / f"{name}.pkl")
    assert type(loaded) is type(library_objects()[name])
    found = outcome(loaded)
    assert_holds(found, uncorrected(name, read("saved/contents.json")[name], found), name)
    assert (loaded.fit() if hasattr(loaded, "fit") else loaded).summary().as_text()


@pytest.mark.parametrize("zone", ZONES)
def test_a_saved_file_keeps_its_time_zone(zone):
    loaded = ct.load(RELEASE / "saved" / f"zone_{zone}.pkl")
    assert list(map(str, loaded.resid.index)) == list(map(str, zoned(ZONES[zone]).resid.index))


@pytest.mark.parametrize("open_file", [ct.load, pd.read_pickle])
@pytest.mark.parametrize("written_by", [2, 3])
@pytest.mark.parametrize("name", read("users_pandas_2/contents.json"))
def test_a_saved_subclass_opens_whole(name, written_by, open_file):
    age = int(pd.__version__.split(".")[0]) - written_by
    if age < 0 or (age > 0 and open_file is not ct.load):
        pytest.skip("pandas' own pickles are for the version that wrote them")
    folder, fresh = f"users_pandas_{written_by}", users_objects()[name]
    loaded = open_file(RELEASE / folder / f"{name}.pkl")
    assert type(loaded) is type(fresh)
    assert_holds(outcome(loaded), read(f"{folder}/contents.json")[name], name)
    if name.endswith("model"):
        loaded, fresh = loaded.fit(), fresh.fit()
    assert_holds(outcome(loaded.summary_frame()), outcome(fresh.summary_frame()), name)
    if name == "windows":
        assert loaded.grs_test().pvalues.tolist() == approx(fresh.grs_test().pvalues.tolist())
    if name.startswith("tagged"):
        assert loaded.yearly.to_dict() == approx(fresh.yearly.to_dict())
        assert loaded.model.sizes.to_dict() == approx(fresh.model.sizes.to_dict())
        assert loaded.model.grid.tolist() == [0, 1, 2]
        for attribute in ("tag", "settings", "more"):
            assert getattr(loaded.model, attribute) == getattr(fresh.model, attribute)


def test_pickled_families_give_the_same_draws():
    for name, family in pickle.loads((RELEASE / "families.pkl").read_bytes()).items():
        tests = (fitted("excess").efficiency_test(f, **SEEDED) for f in (family, FAMILIES[name]))
        assert_holds(*map(outcome, tests), name)

"""Record what a release does, for `test_released.py` to hold every later one to.

    PYTHONPATH=<the release>:../storage python record_release.py <commit> [--users-only]

`release_<commit>.py` lists what to record. A release's folder is written once and never again. The
attributes of users' subclasses are in pandas' own pickles, so those files are kept for an old and
a new pandas, the second by --users-only.
"""

import importlib
import json
import pickle
import re
import sys
import warnings
from pathlib import Path

import pandas as pd
from noted_results import CASES
from readings import parameters, public_names
from released_calls import file_name

import capmtest as ct
from capmtest.results.design import Design

UNLISTED = {"facts", "fitted_sample", "rescaled", "source"}
# What the library asks of a sign test's design.
DESIGN = set(vars(Design)) - {"smallest_pvalue"}


def write(path, records):
    compact = json.JSONEncoder(separators=(",", ":")).encode
    lines = (f"{compact(name)}: {compact(record)}" for name, record in records.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def save_all(folder, objects, contents):
    folder.mkdir(parents=True)
    for name, value in objects.items():
        value.save(folder / f"{name}.pkl")
    write(folder / "contents.json", {name: contents(value) for name, value in objects.items()})


def noted_objects():
    """The results that carry notes, by a file's name, if the release can save them."""
    found = {}
    for name, case in CASES.items():
        result = case()
        try:
            pickle.dumps(result)
        except TypeError as error:
            print(f"Not saved: {name}: {error}")
        else:
            found[re.sub(r"\W+", "_", name)] = result
    return found


def outcomes(group, outcome):
    """Calls that the release refuses are left out: a later one is free to accept them."""
    found = {}
    for name, call in group.items():
        try:
            result = call()
        except ValueError as error:
            print(f"Refused: {name}: {error}")
        else:
            found[name] = outcome(result)
    return found


def is_listed(owner, member):
    return member not in UNLISTED and not (owner.endswith("Design") and member in DESIGN)


def interface(examples):
    """The parameters of every public name, but for those that the manual does not list."""
    return {
        name: parameters(member)
        for name, member in public_names(examples).items()
        if is_listed(*name.rpartition(".")[::2]) and ":meta private:" not in (member.__doc__ or "")
    }


def worked_example():
    """The code under "Adding a test" in the release's manual, as a doctest."""
    page = (Path(ct.__file__).parents[1] / "docs" / "developing.md").read_text()
    section = page.split("## Adding a test")[1].split("\n## ")[0]
    return "\n".join(re.findall(r"```pycon\n(.*?)```", section, re.DOTALL))


def main(commit, *flags):
    release, folder = importlib.import_module(f"release_{commit}"), Path(__file__).parent / commit
    warnings.simplefilter("ignore")
    users = folder / f"users_pandas_{pd.__version__.split('.')[0]}"
    save_all(users, release.users_objects(), release.contents)
    if "--users-only" not in flags:
        save_all(folder / "saved", release.library_objects(), release.contents)
        save_all(folder / "noted", noted_objects(), release.contents)
        write(folder / "interface.json", interface(release.library_objects().values()))
        (folder / "families.pkl").write_bytes(pickle.dumps(release.FAMILIES, protocol=4))
        (folder / "adding_a_test.txt").write_text(worked_example())
        (folder / "calls").mkdir()
        for name, group in release.calls().items():
            write(folder / "calls" / file_name(name), outcomes(group, release.outcome))


if __name__ == "__main__":
    main(*sys.argv[1:])

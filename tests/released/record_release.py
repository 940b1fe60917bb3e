"""Record what a release does, for `test_released.py` to hold every later one to.

    PYTHONPATH=<a checkout of the release> python record_release.py <folder> [--users-only]

A release's folder is written once and never again. Version 1 stored users' subclasses in pandas'
own pickles, so those files are kept for an old and a new pandas, the second by --users-only.
"""

import json
import pickle
import sys
import warnings
from pathlib import Path

import pandas as pd
from released_calls import FAMILIES, calls, interface, outcome
from released_objects import library_objects, users_objects


def write(path, records):
    lines = (f"{json.dumps(name)}: {json.dumps(record)}" for name, record in records.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def save_all(folder, objects):
    folder.mkdir(parents=True)
    for name, value in objects.items():
        value.save(folder / f"{name}.pkl")
    write(folder / "contents.json", {name: outcome(value) for name, value in objects.items()})


def outcomes(group):
    """Calls that the release refuses are left out: a later one is free to accept them."""
    found = {}
    for name, call in group.items():
        try:
            found[name] = outcome(call())
        except ValueError:
            continue
    return found


def main(folder, *flags):
    folder = Path(folder)
    warnings.simplefilter("ignore")
    save_all(folder / f"users_pandas_{pd.__version__.split('.')[0]}", users_objects())
    if "--users-only" not in flags:
        save_all(folder / "saved", library_objects())
        write(folder / "interface.json", interface())
        (folder / "families.pkl").write_bytes(pickle.dumps(FAMILIES, protocol=4))
        (folder / "calls").mkdir()
        for name, group in calls().items():
            write(
                folder / "calls" / f"{name.replace(': ', '.').replace(' ', '_')}.json",
                outcomes(group),
            )


if __name__ == "__main__":
    main(*sys.argv[1:])

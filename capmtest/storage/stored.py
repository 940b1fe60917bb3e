"""`save`, `load`, pickling and copying, for every object that the library returns."""

from __future__ import annotations

import copy
import io
import os
import pickle
from collections.abc import Mapping
from typing import Any, SupportsIndex, TypeVar

from capmtest.exceptions import warn
from capmtest.storage import files, unpickling
from capmtest.storage.files import FORMAT_VERSION, Destination, FileError
from capmtest.storage.records import decode, encode_fields
from capmtest.storage.registry import TAGS
from capmtest.storage.subclasses import instance_of, migrate, own_attributes

Self = TypeVar("Self", bound="Stored")


class Stored:
    """Gives a class under `stored_as` its `save`, `load` and pickling in the stable format."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if type(self).__reduce__ is not object.__reduce__:
            return self.__reduce__()
        record = {"format_version": FORMAT_VERSION, "object": encode_fields(self)}
        if type(self) in TAGS:
            return load, (record,)
        state = getattr(self, "__getstate__", lambda: vars(self))()
        if isinstance(state, dict):
            state = own_attributes(self, state)
        return load, (record | {"class": type(self)},), state

    def __setstate__(self, state: Mapping[str, object]) -> None:
        if not vars(self):  # only format 1 pickled a blank object, with all its attributes as state
            state = migrate(self, state)
        vars(self).update(state)

    def __copy__(self: Self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self: Self, memo: dict[int, object]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def save(self, fname: Destination) -> None:
        """Write the object to a file that `capmtest.load` opens in this and every later release.

        Parameters
        ----------
        fname : path or binary file
            Where to write. If that fails, a file that was at the path is left as it was.
        """
        content = pickle.dumps(self, protocol=4)
        # What would not open again must not replace a good file.
        try:
            load(io.BytesIO(content))
        except unpickling.Untrusted as error:
            warn(f"The object is saved, but opening it will take trusted=True. {error}")
        files.write(fname, content)

    @classmethod
    def load(cls, fname: Destination, *, trusted: bool = False) -> Any:
        """Open a saved object; the same as `capmtest.load`.

        Parameters
        ----------
        fname : path or binary file
            The file.
        trusted : bool
            Whether to let the file run code, as pickle does.

        Returns
        -------
        object
            What was saved.
        """
        return load(fname, trusted=trusted)


def load(fname: Destination | Mapping[str, Any], *, trusted: bool = False) -> Any:
    """Open a model, results or returned object that ``save`` or ``pickle`` wrote.

    No code in the file is run: anything but an object of capmtest, or of your own subclass of
    one, is refused.

    Parameters
    ----------
    fname : path or binary file
        The file.
    trusted : bool
        Whether to let the file run code, as pickle does. It is needed only if a subclass of yours
        holds objects other than data and those of its own package.

    Returns
    -------
    object
        What was saved, from this or any earlier release.

    Raises
    ------
    ValueError
        If the file is damaged, holds something else, or comes from a later release.

    Examples
    --------
    >>> import io
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
    >>> file = io.BytesIO()
    >>> results.save(file)
    >>> ct.load(io.BytesIO(file.getvalue())).nobs
    60
    """
    if isinstance(fname, Mapping):  # pickle calling back, so the file is being run already
        return _from_envelope(fname) if "content" in fname else _from_record(fname)
    if isinstance(fname, str | os.PathLike):
        with open(fname, "rb") as file:
            return load(file, trusted=trusted)
    content = files.unwrapped(fname)
    try:
        loaded = pickle.load(content) if trusted else unpickling.read(content, _from_record)
    except (FileError, Warning):
        raise
    except Exception as error:  # bytes that are not a pickle can raise nearly anything
        raise FileError(f"{unpickling.NOT_SAVED} ({type(error).__name__}: {error}).") from error
    if not isinstance(loaded, Stored):
        raise FileError(f"The file holds a {type(loaded).__name__}, not an object of capmtest.")
    return loaded


# Pickle records a function by its module: make that the public name.
load.__module__ = "capmtest"


def _from_envelope(envelope: Mapping[str, Any]) -> object:
    version = envelope["format_version"]
    content = envelope["content"]
    if envelope["sha256"] != files.checksum(version, content):
        raise FileError(files.DAMAGED)
    files.check_version(version)
    return pickle.loads(content)


def _from_record(record: Mapping[str, Any]) -> object:
    files.check_version(record["format_version"])
    if "class" in record:
        return instance_of(record["class"], record["object"])
    return decode(record["object"])

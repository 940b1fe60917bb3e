"""The envelope around a saved pickle, and writing it without risk to the file that it replaces."""

from __future__ import annotations

import errno
import hashlib
import io
import os
import pickle
import secrets
import shutil
import sys
from pathlib import Path
from typing import IO

FORMAT_VERSION = 4

Destination = str | os.PathLike[str] | IO[bytes]

DAMAGED = (
    "The file is damaged or cut short: its checksum does not match its content. Restore it from a "
    "copy, or save the object again."
)


class FileError(ValueError):
    """A file that cannot be opened, with the reason in plain words."""


def _key(name: str) -> bytes:
    """A short string as pickle writes it, for a key of the envelope's dict."""
    return pickle.SHORT_BINUNICODE + bytes([len(name)]) + name.encode()


# The envelope is itself a pickle, of capmtest.load({...}), so that pickle opens a saved file too.
# It is spelt out because pickle's own output varies, and here every byte is checked.
_CALL = pickle.PROTO + b"\x04" + pickle.GLOBAL + b"capmtest\nload\n"
_START = _CALL + pickle.EMPTY_DICT + pickle.MARK + _key("format_version") + pickle.BININT1
_END = pickle.SETITEMS + pickle.TUPLE1 + pickle.REDUCE + pickle.STOP
_LENGTH_BYTES = 8


def checksum(version: int, content: bytes) -> bytes:
    """What shows that neither the version nor the content has changed."""
    return hashlib.sha256(bytes([version]) + content).digest()


def _head(version: int, content: bytes) -> bytes:
    """The envelope's bytes before the content: the version, the checksum and the length."""
    digest = _key("sha256") + pickle.SHORT_BINBYTES + b"\x20" + checksum(version, content)
    size = _key("content") + pickle.BINBYTES8 + len(content).to_bytes(_LENGTH_BYTES, "little")
    return _START + bytes([version]) + digest + size


def check_version(version: int) -> None:
    """Refuse a file from a later release."""
    if version > FORMAT_VERSION:
        raise FileError(
            f"The file has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade capmtest."
        )


class _Rejoined(io.RawIOBase):
    """A stream with what was read from it put back. It never reads ahead of what is asked for."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        parts = [self._head.read(min(size, sys.maxsize))]
        left = size - len(parts[0])
        # In pieces, since a damaged size may be far more than there is memory for.
        while left > 0 and (part := self._rest.read(min(left, 2**24))):
            parts.append(part)
            left -= len(part)
        return b"".join(parts)

    def readinto(self, buffer: bytearray) -> int:  # type: ignore[override]
        content = self.read(len(buffer))
        buffer[: len(content)] = content
        return len(content)


def unwrapped(file: IO[bytes]) -> io.RawIOBase | io.BytesIO:
    """The pickle that comes next in a file: out of its envelope, if it has one."""
    head = file.read(len(_head(FORMAT_VERSION, b"")))
    if not isinstance(head, bytes):
        raise FileError('The file is open as text. Open it with mode "rb", or pass its path.')
    # A start with only a few wrong bytes is a damaged envelope, and not a bare pickle.
    n_matching = sum(expected == read for expected, read in zip(_START, head, strict=False))
    if n_matching < len(_START) - 4:
        return _Rejoined(head, file)
    rest = _Rejoined(b"", file)
    content = rest.read(int.from_bytes(head[-_LENGTH_BYTES:], "little"))
    version = int.from_bytes(head[len(_START) :][:1], "little")
    if head != _head(version, content) or rest.read(len(_END)) != _END:
        raise FileError(DAMAGED)
    check_version(version)
    return io.BytesIO(content)


def write(destination: Destination, content: bytes) -> None:
    """Write a pickle in its envelope. A file is replaced whole, or is left as it was."""
    content = _head(FORMAT_VERSION, content) + content + _END
    if not isinstance(destination, str | os.PathLike):
        destination.write(content)
    elif os.path.exists(destination) and not os.path.isfile(destination):
        Path(destination).write_bytes(content)  # a pipe or a device, which must not be replaced
    else:
        _replace(Path(os.path.realpath(destination)), content)


def _replace(path: Path, content: bytes) -> None:
    """Write a draft beside the file, and then move it into the file's place in one step."""
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = path.with_name(f".capmtest-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        if error.filename is not None:
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)

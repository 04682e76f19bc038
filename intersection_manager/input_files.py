"""Reads users' files within a limit on size, in any encoding, and records which were read."""

import codecs
import gzip
import io
import os
import pathlib
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from .errors import InputError

MEGABYTE = 2**20
UNDECODED = "\N{REPLACEMENT CHARACTER}"
"""This stands in the text for each byte that could not be decoded."""

_GZIP_MAGIC = b"\x1f\x8b"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_inputs: ContextVar[set[tuple[int, int]]] = ContextVar("inputs")
"""The device and inode of each file that has been read, which all its names and links share."""
_unwritten: ContextVar[dict[str, bytes]] = ContextVar("unwritten")
"""The content that `as_if_written` has given to each real path."""


@contextmanager
def recording_inputs() -> Iterator[None]:
    """Within this context, `was_read` knows every file that is read."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


@contextmanager
def as_if_written(contents: dict[pathlib.Path, bytes]) -> Iterator[None]:
    """Within this context, these files read as given, so they can be tried before writing."""
    token = _unwritten.set({os.path.realpath(file): data for file, data in contents.items()})
    try:
        yield
    finally:
        _unwritten.reset(token)


def was_read(status: os.stat_result) -> bool:
    """Whether the file with this status has been read within `recording_inputs`."""
    return (status.st_dev, status.st_ino) in _inputs.get(set())


def read_text(file: pathlib.Path, limit: int) -> str:
    """Return the text of a file of at most `limit` bytes, unzipped and with plain newlines.

    A legacy code page is not guessed. Its letters become `UNDECODED`, which is harmless in
    comments and titles, and refused in names.
    """
    data = read_bytes(file, limit)
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{file}: not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(file: pathlib.Path, limit: int) -> bytes:
    """Return at most `limit` bytes, unzipped. Every input is read here, and so is recorded."""
    data = _unwritten.get({}).get(os.path.realpath(file)) or _read_from_disk(file, limit)
    if len(data) > limit:
        raise InputError(f"{file}: larger than the limit of {limit // MEGABYTE} MB")
    return data


def _read_from_disk(file: pathlib.Path, limit: int) -> bytes:
    try:
        status = file.stat()
        # Opening a pipe or a device could block for ever.
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{file}: not a regular file")
        _inputs.get(set()).add((status.st_dev, status.st_ino))
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
        if data.startswith(_GZIP_MAGIC) and len(data) <= limit:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{file}: no such file") from None
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"{file}: the gzip file is damaged") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if declared := _XML_ENCODING.match(data[:200]):
        # A declaration that is legible as ASCII rules out the wide encodings, whatever it says.
        with suppress(LookupError, UnicodeError):
            if b"<?xml".decode(declared[1].decode(), errors="replace") == "<?xml":
                return declared[1].decode()
    # Without a mark, UTF-16 shows in the zero byte of its first letter.
    if data.startswith(b"\0"):
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"

"""Bytes and text from users' files, in whichever encoding an editor saved them."""

import codecs
import pathlib
import stat

from ..errors import InputError
from .limits import MEGABYTE

UNDECODED = "\N{REPLACEMENT CHARACTER}"

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(file: pathlib.Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        # Opening a pipe or a device could block for ever.
        if not stat.S_ISREG(file.stat().st_mode):
            raise InputError(f"{file}: not a regular file")
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{file}: no such file") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{file}: larger than the limit of {limit // MEGABYTE} MB")
    return data


def read_text(file: pathlib.Path, limit: int) -> str:
    return decode(read_bytes(file, limit), file)


def decode(data: bytes, file: pathlib.Path) -> str:
    """The text, with plain newlines.

    A legacy code page is not guessed. Its letters become `UNDECODED`, which is harmless in
    comments and titles, and refused in names.
    """
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{file}: not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first letter.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0, 0, 2), "utf-8")

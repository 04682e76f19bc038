"""Values in a user's file that know their line and keys, and so can say what is wrong."""

import math
import pathlib
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError
from ...geometry.arrays import Point
from ...input_files import UNDECODED
from .. import limits
from ..spelling import hint, no_such, quoted

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|\.?inf)", re.I | re.ASCII)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class DocumentNode(NamedTuple):
    """A scalar, a list or a mapping of a YAML or JSON file, with its line, or 0 if unknown.

    Scalars stay text, since only their use tells whether `7` is a name or a number. Null is None.
    """

    value: "str | list[DocumentNode] | dict[str, DocumentNode] | None"
    line: int = 0


@dataclass(slots=True)
class Entry:
    """A node of a file, with the keys that lead to it.

    Each method reads the node as one type. If the node is not of that type, the method raises an
    `InputError` of the form "lab.yaml:12: robots[0].speed: cause". A key whose value is null counts
    as absent.
    """

    node: DocumentNode
    file: str
    keys: str = ""

    def error(self, cause: str) -> InputError:
        """Return an error that names this entry's file, line and keys before the `cause`."""
        place = f"{self.file}:{self.node.line}" if self.node.line else self.file
        return InputError(": ".join(filter(None, (place, self.keys, cause))))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this entry's place before any `InputError` that is raised within the context."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def __contains__(self, key: str) -> bool:
        node = self._mapping().get(key)
        return node is not None and node.value is not None

    def __getitem__(self, key: str) -> "Entry":
        self.require(key)
        return self.get(key)

    def get(self, key: str, default: object = None) -> "Entry":
        """Return the entry under `key`, or else one with the scalar `default`, or an empty one."""
        node = self._mapping().get(key)
        if node is None or node.value is None:
            node = DocumentNode(None if default is None else str(default), (node or self.node).line)
        return Entry(node, self.file, f"{self.keys}.{key}" if self.keys else key)

    def require(self, *keys: str) -> None:
        """Refuse a mapping that lacks any of these keys."""
        for key in keys:
            if key not in self:
                raise self.error(f"'{key}' is missing")

    def allow(self, *keys: str) -> None:
        """Refuse a mapping that has any other key than these."""
        for key, node in self._mapping().items():
            if key not in keys:
                # In braces, `radius: 0,2` reads as a radius of 0 and a key "2" with no value.
                split_number = key.isdigit() and not node.value
                advice = "(write decimals with a point)" if split_number else hint(key, keys)
                raise Entry(node, self.file, self.keys).error(f"unknown key {quoted(key)} {advice}")

    def named(self, most: int = limits.VALUES) -> dict[str, "Entry"]:
        """Read a mapping whose keys are names, with at most `most` entries."""
        mapping = self._mapping()
        self._check_count(len(mapping), most)
        for key, node in mapping.items():
            Entry(DocumentNode(key, node.line), self.file, self.keys).name()  # Refuses a bad name.
        return {name: self.get(name) for name in mapping}

    def items(self, most: int = limits.VALUES) -> list["Entry"]:
        """Read a list of at most `most` items. An empty entry has none."""
        nodes = self.node.value or []
        if not isinstance(nodes, list):
            raise self._expected("a list")
        self._check_count(len(nodes), most)
        return [Entry(node, self.file, f"{self.keys}[{index}]") for index, node in enumerate(nodes)]

    def row(self, form: str, least: int, most: int = limits.VALUES) -> list["Entry"]:
        """Read a list of `least` to `most` items. An error shows its `form`, such as "[x, y]"."""
        if not isinstance(self.node.value, list) or not least <= len(self.node.value) <= most:
            raise self._expected(form)
        return self.items()

    def point(self, bound: float = limits.COORDINATE) -> Point:
        """Read `[x, y]`, where neither is further than `bound` [m] from zero."""
        x, y = self.row("[x, y]", 2, 2)
        return x.number(-bound, bound), y.number(-bound, bound)

    def coordinate(self) -> float:
        """Read one coordinate [m]."""
        return self.number(-limits.COORDINATE, limits.COORDINATE)

    def text(self) -> str:
        """Read text that is not blank and has no control characters."""
        text = self.node.value
        if not isinstance(text, str) or not text.strip():
            raise self._expected("a name")
        if UNDECODED in text:
            raise self.error(f"{quoted(text)} is not in UTF-8; save the file as UTF-8")
        if _CONTROL.search(text):
            raise self.error(f"{quoted(text)} has a control character")
        return text

    def name(self) -> str:
        """Read text that is short enough for a name."""
        name = self.text()
        if len(name) > limits.NAME_LENGTH:
            raise self.error(f"a name has at most {limits.NAME_LENGTH} characters")
        return name

    def file_name(self) -> pathlib.Path:
        """Read a file's name, with either kind of slash, relative to this entry's own file."""
        return pathlib.Path(self.file).parent / self.text().replace("\\", "/")

    def choice(self, kind: str, known: Collection[str]) -> str:
        """Read one of the `known` names. An error calls them by their `kind`, such as "robot"."""
        name = self.name()
        if name not in known:
            raise self.error(no_such(kind, name, known))
        return name

    def flag(self) -> bool:
        """Read true, yes or on, or their opposites."""
        text = self.node.value
        if not isinstance(text, str) or text.lower() not in _FLAGS:
            raise self._expected("true or false")
        return _FLAGS[text.lower()]

    def number(self, least: float, most: float, *, or_infinite: bool = False) -> float:
        """Read a number from `least` to `most`. With `or_infinite`, `.inf` is allowed too."""
        text = self.node.value
        if not isinstance(text, str) or not _NUMBER.fullmatch(text):
            raise self._expected("a number")
        number = float(text.lower().replace(".inf", "inf"))
        if least <= number <= most or (or_infinite and number == math.inf):
            return number
        also = ", or .inf" if or_infinite else ""
        raise self.error(f"must be between {least:g} and {most:g}{also}, not {text[:30]}")

    def integer(self) -> int:
        """Read a whole number that a float holds exactly."""
        number = self.number(-(2**53), 2**53)
        if not number.is_integer():
            raise self._expected("a whole number")
        return int(number)

    def _mapping(self) -> dict[str, DocumentNode]:
        mapping = self.node.value or {}
        if not isinstance(mapping, dict):
            raise self._expected("keys with values")
        return mapping

    def _check_count(self, count: int, most: int) -> None:
        if count > most:
            raise self.error(f"{count:,} entries are more than the limit of {most:,}")

    def _expected(self, wanted: str) -> InputError:
        value = self.node.value
        if isinstance(value, list):
            found = f"a list of {len(value)}"
        elif isinstance(value, dict):
            found = "keys with values"
        else:
            found = quoted(value) if value else "nothing"
        return self.error(f"expected {wanted}, found {found}")

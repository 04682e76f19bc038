"""Parses a SUMO network with sumolib, which is fed by our own XML parser.

sumolib's own parser would expand entities, with which a small file can fill the memory.
"""

from typing import Any
from xml.parsers import expat
from xml.sax.xmlreader import AttributesImpl

from ....errors import InputError
from ....input_files import UNDECODED
from ... import limits


def parse_network(text: str, file: str) -> Any:
    """Return the `sumolib.net.Net` that `text` describes. `file` is its name, for errors."""
    try:
        from sumolib.net import NetReader  # type: ignore[import-untyped,import-not-found,unused-ignore]
    except ImportError:
        raise InputError(
            f"{file}: reading a SUMO network needs sumolib, from the 'sumo' extra: "
            "pip install sumolib"
        ) from None
    reader = NetReader(withInternal=True, withFoes=False)
    _ElementFeeder(reader, file).feed(text)
    return reader.getNet()


class _ElementFeeder:
    """Passes XML elements to sumolib's reader, and gives each of its failures a line number."""

    def __init__(self, reader: Any, file: str) -> None:
        self._reader = reader
        self._file = file
        self._open_elements: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.StartElementHandler = self._start_element
        self._parser.EndElementHandler = self._end_element

    def feed(self, text: str) -> None:
        is_all_of_the_file = True
        try:
            self._parser.Parse(text, is_all_of_the_file)
        except expat.ExpatError as fault:
            cause = expat.ErrorString(fault.code)
            raise InputError(f"{self._file}:{fault.lineno}: not valid XML: {cause}") from None

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("XML entities are not expanded; remove the DOCTYPE that declares them")

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        if not self._open_elements and name != "net":
            raise self._error(f"not a SUMO network: it holds <{name}>, where <net> is expected")
        if UNDECODED in attributes.get("id", ""):
            raise self._error("an id is not in UTF-8; save the file as UTF-8")
        self._open_elements.append(name)
        if len(self._open_elements) > limits.NESTING:
            raise self._error(f"the file is nested more than {limits.NESTING} levels deep")
        try:
            self._reader.startElement(name, AttributesImpl(attributes))
        except KeyError as missing:
            raise self._error(f"<{name}> needs {missing}, which is missing") from None
        except (ValueError, IndexError, AttributeError, TypeError) as fault:
            raise self._error(f"<{name}> cannot be read: {fault}") from None

    def _end_element(self, name: str) -> None:
        # At </net> sumolib only pairs up two-way tracks, which are not used here.
        if self._open_elements.pop() != "net":
            self._reader.endElement(name)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._file}:{self._parser.CurrentLineNumber}: {cause}")

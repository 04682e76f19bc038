"""Packs and unpacks a robot's usual message, which has no route and no text but the robot's name.

All such messages have the same layout in CDR, so `struct` can do in a tenth of the time what rclpy
does field by field. With hundreds of robots, that saves a fifth of the manager's work.
"""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from struct import Struct, calcsize
from typing import Any, NamedTuple

from .messages import Route

_CDR_HEADER = b"\0\1\0\0"
"""This stands for plain, little-endian CDR. Alignment counts from the end of the header."""

_STRUCT_CODES = {"double": "d", "uint64": "Q", "uint8": "B", "boolean": "?"}


class _Slot(NamedTuple):
    """One number or text on the wire."""

    code: str
    """The slot's format for `struct`."""
    field: str = ""
    """The field that the slot carries, or empty if the slot is the same in every usual message."""
    constant: int | bytes = 0


class MessageLayout:
    """The layout of the message type `kind`. Values go in and out in the order of `names`."""

    def __init__(self, kind: Any, names: Sequence[str], robot: str) -> None:
        codes = ""
        slot_fields = [""]  # The header is the first slot.
        constants: dict[int, int | bytes] = {0: _CDR_HEADER}
        for slot in _slots(kind, robot):
            codes += f"{_padding(codes, slot.code)}x{slot.code}"
            if not slot.field:
                constants[len(slot_fields)] = slot.constant
            slot_fields.append(slot.field)
        self._struct = Struct(f"<4s{codes}")
        self._constants = tuple(constants.values())
        self._get_constants = itemgetter(*constants)

        # To unpack, the values that a usual message implies are appended, and all are reordered.
        implied = {name: {"robot": robot, "route": None}.get(name, "") for name in names}
        self._implied = tuple(implied.values())
        unpacked = [*slot_fields, *implied]
        self._to_values = itemgetter(*(unpacked.index(name) for name in names))

        # To pack, the constants are appended, and all are reordered. A constant goes by its slot.
        to_pack = [*names, *constants]
        self._to_slots = itemgetter(
            *(to_pack.index(field or number) for number, field in enumerate(slot_fields))
        )

    def unpack(self, data: bytes) -> tuple[Any, ...] | None:
        """Return the values, or None unless the data are a usual message of this robot."""
        if len(data) < self._struct.size:  # Longer data are fine: they may be padded at the end.
            return None
        slots = self._struct.unpack_from(data)
        is_usual = self._get_constants(slots) == self._constants
        return self._to_values(slots + self._implied) if is_usual else None

    def pack(self, values: tuple[Any, ...]) -> bytes:
        """Return the bytes of a usual message. Any route or text among the values is left out."""
        return self._struct.pack(*self._to_slots(values + self._constants))


def _padding(codes_before: str, code: str) -> int:
    """Return the number of bytes that align a number to its own size. Text needs none."""
    if code.endswith("s"):
        return 0
    return -calcsize(f"<{codes_before}") % calcsize(f"<{code}")


def _slots(kind: Any, robot: str) -> Iterator[_Slot]:
    for name, field_type in kind.get_fields_and_field_types().items():
        if field_type in _STRUCT_CODES:
            yield _Slot(code=_STRUCT_CODES[field_type], field=name)
        elif field_type == "string":
            text = (robot if name == "robot" else "").encode() + b"\0"
            yield _Slot(code="I", constant=len(text))
            yield _Slot(code=f"{len(text)}s", constant=text)
        elif name == "route":
            for slot in _slots(Route, ""):
                yield slot._replace(field="")
        else:  # An empty sequence is only its length.
            yield _Slot(code="I", constant=0)

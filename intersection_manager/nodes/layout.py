"""The bytes of a robot's usual message, which has no route and no text but the robot's name.

All such messages lie alike in CDR, so `struct` can do in a tenth of the time what rclpy does field
by field. With hundreds of robots, that is a fifth of the manager's work.
"""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from struct import Struct, calcsize
from typing import Any

from .messages import Route

_HEADER = b"\0\1\0\0"
"""Plain CDR, little-endian. Alignment counts from its end."""

_CODES = {"double": "d", "uint64": "Q", "uint8": "B", "boolean": "?"}


class MessageLayout:
    """Of the message type `kind`. Values are given and returned in the order of `names`."""

    def __init__(self, kind: Any, names: Sequence[str], robot: str) -> None:
        codes = ""
        sources = [""]
        fixed = {0: _HEADER}
        for name, code, constant in _slots(kind, robot):
            padding = 0 if code.endswith("s") else -calcsize(f"<{codes}") % calcsize(f"<{code}")
            codes += f"{padding}x{code}"
            if not name:
                fixed[len(sources)] = constant
            sources.append(name)
        self._struct = Struct(f"<4s{codes}")
        self._constants, self._get_constants = tuple(fixed.values()), itemgetter(*fixed)
        # Each way, the values that the other side lacks are appended, and all are then reordered.
        implied = {name: {"robot": robot, "route": None}.get(name, "") for name in names}
        self._implied = tuple(implied.values())
        self._to_values = itemgetter(*map([*sources, *implied].index, names))
        places = [*names, *fixed]
        self._to_slots = itemgetter(*(places.index(name or k) for k, name in enumerate(sources)))

    def unpack(self, data: bytes) -> tuple[Any, ...] | None:
        """None unless it is a usual message of this robot."""
        if len(data) < self._struct.size:  # It may be padded at its end.
            return None
        slots = self._struct.unpack_from(data)
        usual = self._get_constants(slots) == self._constants
        return self._to_values(slots + self._implied) if usual else None

    def pack(self, values: tuple[Any, ...]) -> bytes:
        """Any route or text among the values is left out."""
        return self._struct.pack(*self._to_slots(values + self._constants))


def _slots(kind: Any, robot: str) -> Iterator[tuple[str, str, Any]]:
    """Each number or text on the wire: its field, or else nothing; its code; its constant value."""
    for name, field_type in kind.get_fields_and_field_types().items():
        if field_type in _CODES:
            yield name, _CODES[field_type], 0
        elif field_type == "string":
            text = (robot if name == "robot" else "").encode() + b"\0"
            yield "", "I", len(text)
            yield "", f"{len(text)}s", text
        elif name == "route":
            yield from (("", code, constant) for _, code, constant in _slots(Route, ""))
        else:  # An empty sequence.
            yield "", "I", 0

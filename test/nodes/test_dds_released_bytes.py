"""The released messages keep their bytes, so that programs built on them go on working.

`released_messages.yaml` holds what the first release made of `filled`. Never change an entry of it.
"""

import zlib
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest
import yaml
from rclpy.serialization import deserialize_message, serialize_message
from rosidl_parser.definition import AbstractSequence, AbstractString, NamespacedType

from intersection_manager.nodes.interfaces import load_interfaces

RELEASED = yaml.safe_load(Path(__file__).with_name("released_messages.yaml").read_text())


def filled(kind, prefix=""):
    """A message in which each field has a value that follows from its name. All flags are set."""
    slots = zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True)
    return kind(**{name: value_for(prefix + name, slot) for name, slot in slots})


def value_for(name, slot):
    if isinstance(slot, AbstractSequence):
        return [value_for(f"{name}{k}", slot.value_type) for k in range(2)]
    if isinstance(slot, NamespacedType):
        return filled(getattr(import_module(".".join(slot.namespaces)), slot.name), name[-2:])
    if isinstance(slot, AbstractString):
        return name
    number = zlib.crc32(name.encode())
    values = {
        "boolean": True,
        "double": number / 7,
        "uint8": number % 255 + 1,
        "int32": number // 2,
        "uint32": number,
        "uint64": number**2,
    }
    return values[slot.typename]


def kind_named(name):
    load_interfaces()
    module, _, path = name.partition("/")
    return attrgetter(path)(import_module(f"intersection_manager.{module}"))


def fields_of(kind):
    return " ".join(kind.get_fields_and_field_types())


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_message_keeps_its_bytes(name):
    kind = kind_named(name)
    digits = RELEASED[name]["bytes"].replace(" ", "")
    # Two flags could change places without changing the bytes.
    assert fields_of(kind) == RELEASED[name]["fields"]
    assert deserialize_message(bytes.fromhex(digits.replace(".", "0")), kind) == filled(kind)
    # A dot stands for padding, which holds whatever was in memory.
    written = zip(serialize_message(filled(kind)).hex(), digits, strict=True)
    assert "".join("." if pinned == "." else digit for digit, pinned in written) == digits

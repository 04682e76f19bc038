"""Packs data small enough to be embedded in a page. page/unpack.js unpacks it."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...geometry.arrays import Floats

_MOST_UNITS = 2**28
"""Second differences of values within this many units of zero fit in 32 bits."""


def pack(facts: Mapping[str, Any], columns: Mapping[str, tuple[Floats, float]]) -> str:
    """Return a line of JSON followed by the columns, deflated and in base64.

    The columns are equally long. Each comes with a unit, to which its values are rounded.

    Base64 has no character that means anything in HTML, so no name can break out of it.
    """
    units = {}
    blocks = []
    for name, (values, unit) in columns.items():
        units[name] = max(unit, float(np.abs(values).max()) / _MOST_UNITS)
        blocks.append(_compressible(values / units[name]))
    head = json.dumps({**facts, "units": units}, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(b"".join([head.encode(), b"\n", *blocks]))).decode()


def _compressible(values: Floats) -> bytes:
    """Return the values as bytes that deflate well.

    Smooth motion has tiny second differences. With the sign in the lowest bit, their high bytes
    are zero.
    """
    changes = np.diff(np.rint(values), n=2, prepend=[0, 0]).astype(np.int64)
    zigzag = ((changes << 1) ^ (changes >> 63)).astype("<u4")
    return zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()

"""Tells a list of waypoints from a table, and reads either."""

import pathlib

from ....errors import InputError
from ....geometry.arrays import Floats
from ....input_files import read_text
from ... import limits
from ..degrees import IN_DEGREES, look_like_degrees
from .lists import is_waypoint_list, read_waypoint_list
from .tables import read_table

# Word processors and web pages put these characters in place of the plain ones.
_LOOKALIKES = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})


def read_waypoints(file: pathlib.Path, refuse_times: bool = True) -> Floats:
    """Return the points [m] as they are in the file, one a row.

    With `refuse_times`, a table is refused if its first column may be a time. Only `init` asks for
    that, since a scenario that already names the file has to keep opening.
    """
    text = read_text(file, limits.WAYPOINT_BYTES).translate(_LOOKALIKES)
    if is_waypoint_list(text):
        points = read_waypoint_list(text, str(file))
    else:
        points = read_table(text, file, refuse_times)
    if look_like_degrees(points):
        raise InputError(f"{file}: {IN_DEGREES}")
    return points

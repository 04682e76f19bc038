"""Nav2's occupancy maps: a YAML file and a picture."""

import pathlib

import numpy as np
from PIL import Image

from ...geometry.walls import Walls
from .. import limits
from ..documents import parse_yaml
from ..files import read_text

_UNKNOWN = 205
"""The grey in which map savers write unknown floor."""


def read_occupancy(file: pathlib.Path, keepout: pathlib.Path | None = None) -> Walls:
    """In the map's own frame."""
    root = parse_yaml(read_text(file, limits.SCENARIO_BYTES), str(file))
    grey = np.asarray(Image.open(root["image"].file_name()).convert("L"))[::-1]
    occupancy = 1 - grey / 255
    occupied = occupancy > root["occupied_thresh"].number(0, 1)
    unknown = ~occupied & ((occupancy >= root["free_thresh"].number(0, 1)) | (grey == _UNKNOWN))
    x, y, yaw = (item.number(-1e8, 1e8) for item in root["origin"].row("[x, y, yaw]", 3, 3))
    kept_out = read_occupancy(keepout).occupied if keepout else None
    return Walls(occupied, root["resolution"].number(1e-4, 100), (x, y, yaw), unknown, kept_out)

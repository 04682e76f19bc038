"""Occupancy maps, as a map saver writes them."""

import numpy as np
import yaml
from PIL import Image

BLACK, GREY, WHITE = 0, 205, 254
CELL = 0.1


def room(width, height, walls=(), unknown=()):
    """Grey levels with rows running upward. Boxes are (left, bottom, right, top) in metres."""
    levels = np.full((round(height / CELL), round(width / CELL)), WHITE, dtype=np.uint8)
    for level, boxes in (GREY, unknown), (BLACK, walls):
        for box in boxes:
            left, bottom, right, top = (round(edge / CELL) for edge in box)
            levels[bottom:top, left:right] = level
    return levels


def write_map(folder, levels, name="map", suffix="pgm", **keys):
    Image.fromarray(np.asarray(levels)[::-1].copy()).save(folder / f"{name}.{suffix}")
    usual = {"image": f"{name}.{suffix}", "resolution": CELL, "origin": [0, 0, 0], "negate": 0}
    usual |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    file = folder / f"{name}.yaml"
    file.write_text(yaml.safe_dump(usual | keys, sort_keys=False, default_flow_style=None))
    return file

"""The rectangles with which a picture shows an occupancy map."""

from ...geometry.arrays import Floats, Ints
from ...geometry.cells import corners, rectangles
from ...geometry.walls import Walls

LABELS = {"unknown": "unknown", "keepout": "kept out", "wall": "wall"}
"""The legend's text for each layer, by the name of its colour, from the lowest layer up."""


def patches(walls: Walls) -> dict[str, Ints]:
    """Return the rectangles [cells] of each layer that the map has, by the name of its colour."""
    layers = walls.unknown, walls.kept_out, walls.occupied
    return {
        name: rectangles(cells) for name, cells in zip(LABELS, layers, strict=True) if cells.any()
    }


def known_extent(walls: Walls) -> Floats:
    """Return points [m] that span the mapped floor, without the unknown border that SLAM leaves."""
    return corners(walls, rectangles(~walls.unknown)).reshape(-1, 2)

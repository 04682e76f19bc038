"""What a picture shows of an occupancy map."""

from ...geometry.arrays import Floats, Ints
from ...geometry.cells import corners, rectangles
from ...geometry.walls import Walls

LABELS = {"unknown": "unknown", "keepout": "kept out", "wall": "wall"}
"""By the name of their colour, from the bottom up."""


def patches(walls: Walls) -> dict[str, Ints]:
    """The rectangles, in cells, of each of those that the map has."""
    layers = walls.unknown, walls.kept_out, walls.occupied
    return {
        name: rectangles(cells) for name, cells in zip(LABELS, layers, strict=True) if cells.any()
    }


def known_extent(walls: Walls) -> Floats:
    """Points on the site that span the mapped floor. SLAM leaves a wide unknown border."""
    return corners(walls, rectangles(~walls.unknown)).reshape(-1, 2)

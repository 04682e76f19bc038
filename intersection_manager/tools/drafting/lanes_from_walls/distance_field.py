"""A map turned so that most of its walls run along x and y, and the room at any point of it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ....geometry.arrays import Bools, Floats
from ....geometry.walls import Walls

_MOST_WALL_CELLS = 10_000
_COARSEST = 0.06
"""[m] Larger cells are split, or a corridor that is one cell wide would measure nothing."""
_MOST_SPLIT_CELLS = 3_000_000
_SQUARE = 0.3
"""[°] Walls that are off the picture's axes by less are taken to be along them."""


class DistanceField:
    """Points are in metres, in the turned frame. The map must have some free floor."""

    def __init__(self, walls: Walls) -> None:
        self.walls = walls = _refined(walls)
        (window,) = ndimage.find_objects(walls.free.astype(np.uint8))
        free = np.pad(walls.free[window], 1)
        self._first_corner = np.array([window[1].start, window[0].start])
        # Measured between the cells' corners, where it is exact: a door has no centimetre to spare.
        open_corners = free[1:, 1:] & free[1:, :-1] & free[:-1, 1:] & free[:-1, :-1]
        self._cells_to_wall = ndimage.distance_transform_edt(open_corners)
        self._squares = self._cells_to_wall**2
        angle = _main_direction(free)
        cos = math.cos(angle)
        sin = math.sin(angle)
        self._to_cells = np.array([[cos, sin], [-sin, cos]]) / walls.resolution

    def room(self, points: Floats) -> Floats:
        """At least how far [m] each point is from anything that is not free."""
        cells = np.moveaxis(points @ self._to_cells, -1, 0)[::-1]
        squares = ndimage.map_coordinates(self._squares, cells, order=1)
        # Interpolation overstates a squared distance by no more than this.
        squares -= (cells % 1 * (1 - cells % 1)).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(squares, 0)) * self.walls.resolution)

    def outline(self, room: float) -> Floats:
        """Points on the rim of all that has this much room [m]; none if nothing has."""
        inside = self._cells_to_wall * self.walls.resolution >= room
        inside[:, 1:-1] &= ~(inside[:, :-2] & inside[:, 2:])
        return np.asarray(np.argwhere(inside)[:, ::-1] @ np.linalg.inv(self._to_cells))

    def from_grid(self, cells: ArrayLike) -> Floats:
        return np.asarray((np.asarray(cells) - self._first_corner) @ np.linalg.inv(self._to_cells))

    def to_site(self, points: ArrayLike) -> Floats:
        return self.walls.to_site(np.asarray(points) @ self._to_cells + self._first_corner)


def _refined(walls: Walls) -> Walls:
    affordable = math.isqrt(_MOST_SPLIT_CELLS // walls.free.size)
    parts = min(math.ceil(walls.resolution / _COARSEST), affordable)
    if parts < 2:
        return walls
    occupied, unknown, kept_out = (
        layer.repeat(parts, axis=0).repeat(parts, axis=1)
        for layer in (walls.occupied, walls.unknown, walls.kept_out)
    )
    return Walls(
        occupied=occupied,
        resolution=walls.resolution / parts,
        origin=walls.origin,
        unknown=unknown,
        kept_out=kept_out,
    )


def _main_direction(free: Bools) -> float:
    """The angle [rad] at which the rim of the free floor falls on the fewest lines."""
    rim = np.argwhere(free ^ ndimage.binary_erosion(free))[:, ::-1]
    chance = np.random.default_rng(0)
    rim = chance.permutation(rim)[:_MOST_WALL_CELLS]
    points = rim + chance.random(rim.shape)  # Or the cells themselves would line up.

    def sharpness(degrees: float) -> float:
        cos = math.cos(math.radians(degrees))
        sin = math.sin(math.radians(degrees))
        across = (points @ [cos, sin], points @ [-sin, cos])
        counts = (np.bincount((a - a.min()).astype(int)).astype(float) for a in across)
        return sum(
            float((ndimage.gaussian_filter1d(n, 1, mode="constant") ** 2).sum()) for n in counts
        )

    rough = max(np.arange(-45, 45, 0.5), key=sharpness)
    best = max(rough + np.arange(-0.5, 0.5, 0.05), key=sharpness)
    return math.radians(best) if abs(best) > _SQUARE else 0.0

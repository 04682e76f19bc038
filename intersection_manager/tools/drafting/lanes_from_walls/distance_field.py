"""The distance from any point of an occupancy map to its nearest wall."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ....geometry.arrays import Bools, Floats
from ....geometry.walls import Walls

_MOST_WALL_CELLS = 10_000
_COARSEST_CELL = 0.06
"""Larger cells [m] are split, or a corridor that is one cell wide would have no width."""
_MOST_SPLIT_CELLS = 3_000_000
_NEGLIGIBLE_DEGREES = 0.3
"""Walls that are off the picture's axes by less than this are taken to be along them."""


class DistanceField:
    """Measures distances to walls, in a frame that is turned so that most walls run along x and y.

    Points are in metres in that frame. All floor that is not free counts as wall, and the map must
    have some free floor.
    """

    def __init__(self, walls: Walls) -> None:
        walls = _refined(walls)
        self.walls = walls
        (window,) = ndimage.find_objects(walls.free.astype(np.uint8))
        free = np.pad(walls.free[window], 1)
        self._origin_cell = np.array([window[1].start, window[0].start])
        # Distances are exact between the cells' corners, and a door has no centimetre to spare.
        open_corners = free[1:, 1:] & free[1:, :-1] & free[:-1, 1:] & free[:-1, :-1]
        self._cells_to_wall = ndimage.distance_transform_edt(open_corners)
        self._squared_distances = self._cells_to_wall**2
        angle = _main_direction(free)
        cos = math.cos(angle)
        sin = math.sin(angle)
        self._to_cells = np.array([[cos, sin], [-sin, cos]]) / walls.resolution

    def wall_distance(self, points: Floats) -> Floats:
        """Return a lower bound on the distance [m] from each point to the nearest wall."""
        cells = np.moveaxis(points @ self._to_cells, -1, 0)[::-1]
        squares = ndimage.map_coordinates(self._squared_distances, cells, order=1)
        # Interpolation overstates a squared distance by no more than this.
        squares -= (cells % 1 * (1 - cells % 1)).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(squares, 0)) * self.walls.resolution)

    def outline(self, wall_distance: float) -> Floats:
        """Return points around all the floor that is `wall_distance` [m] from the walls, if any."""
        inside = self._cells_to_wall * self.walls.resolution >= wall_distance
        # Only the ends of each row's runs are needed.
        inside[:, 1:-1] &= ~(inside[:, :-2] & inside[:, 2:])
        return np.asarray(np.argwhere(inside)[:, ::-1] @ np.linalg.inv(self._to_cells))

    def from_grid(self, cells: ArrayLike) -> Floats:
        """Convert (column, row) in the grid of `walls` to points in this frame."""
        return np.asarray((np.asarray(cells) - self._origin_cell) @ np.linalg.inv(self._to_cells))

    def to_site(self, points: ArrayLike) -> Floats:
        """Convert points in this frame to the site's frame."""
        return self.walls.to_site(np.asarray(points) @ self._to_cells + self._origin_cell)


def _refined(walls: Walls) -> Walls:
    """Return the map with its cells split, if they are coarse and not too many."""
    affordable = math.isqrt(_MOST_SPLIT_CELLS // walls.free.size)
    parts = min(math.ceil(walls.resolution / _COARSEST_CELL), affordable)
    if parts <= 1:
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
    """Return the angle [rad] at which the rim of the free floor falls on the fewest lines."""
    rim = np.argwhere(free ^ ndimage.binary_erosion(free))[:, ::-1]
    rng = np.random.default_rng(0)
    rim = rng.permutation(rim)[:_MOST_WALL_CELLS]
    # Without this scatter, the cells themselves would line up.
    points = rim + rng.random(rim.shape)

    def sharpness(degrees: float) -> float:
        cos = math.cos(math.radians(degrees))
        sin = math.sin(math.radians(degrees))
        total = 0.0
        for offsets in (points @ [cos, sin], points @ [-sin, cos]):
            histogram = np.bincount((offsets - offsets.min()).astype(int)).astype(float)
            total += float((ndimage.gaussian_filter1d(histogram, 1, mode="constant") ** 2).sum())
        return total

    rough = max(np.arange(-45, 45, 0.5), key=sharpness)
    best = max(rough + np.arange(-0.5, 0.5, 0.05), key=sharpness)
    return math.radians(best) if abs(best) > _NEGLIGIBLE_DEGREES else 0.0

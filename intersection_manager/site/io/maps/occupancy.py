"""Reads Nav2's occupancy maps, each a YAML file and a picture. docs/formats.md has the rules."""

import math
import pathlib
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy  # It loads ndimage on first use, which spares a controller the time.

from ....errors import InputError
from ....geometry.arrays import Bools, Floats
from ....geometry.walls import Walls
from ....input_files import read_text
from ... import limits
from ...spelling import no_such, quoted
from ..documents import parse_yaml
from ..entry import Entry
from .picture import Picture, read_picture

_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205
"""The grey in which map savers write unknown floor."""
_GREY_TOLERANCE = 1.5
"""A lossy or converted picture is off by one level."""
_FULLY_OCCUPIED = 100
"""In raw mode, a level is the occupancy in percent, and any higher level means unknown."""
_NOTABLE_AREA = 0.25
"""A smaller area [m²] is only specks, and no floor that anybody would miss."""
_NEGLIGIBLE_YAW = 1e-6


class _ShadeClasses(NamedTuple):
    """For each shade of a picture, whether it is occupied, free, and the grey of unknown floor."""

    occupied: Bools
    free: Bools
    grey: Bools


def is_occupancy_map(file: pathlib.Path) -> bool:
    """Whether the file can be parsed, and is meant as an occupancy map's YAML file."""
    try:
        text = read_text(file, limits.SCENARIO_BYTES)
        return "image" in text.lower() and describes_picture(parse_yaml(text, str(file)))
    except InputError:
        return False


def describes_picture(root: Entry) -> bool:
    """Whether a document has an `image`, and none of the keys of a lane graph."""
    keys = {key.lower() for key in root.node.value} if isinstance(root.node.value, dict) else set()
    return "image" in keys and keys.isdisjoint(("levels", "features"))


def read_occupancy(file: pathlib.Path, keepout: pathlib.Path | None = None) -> Walls:
    """Read a map in its own frame. The result's `notes` say where Nav2 would see it otherwise."""
    walls, grey_but_free = _read_grid(file)
    if not walls.free.any():
        raise InputError(f"{file}: the map has no free floor; check 'negate' and 'free_thresh'")
    walls.notes = tuple(_notes(file, walls, grey_but_free))
    return with_keepout(walls, keepout) if keepout else walls


def with_keepout(walls: Walls, file: pathlib.Path) -> Walls:
    """Return the map with the occupied cells of the mask in `file` kept out. They share a frame."""
    mask, _ = _read_grid(file)
    kept_out = _resampled(mask, walls)
    masked = Walls(
        occupied=walls.occupied,
        resolution=walls.resolution,
        origin=walls.origin,
        unknown=walls.unknown,
        kept_out=kept_out,
    )
    if not masked.free.any():
        raise InputError(f"{file}: the mask keeps robots off all the floor; check 'negate'")
    masked.notes = walls.notes
    if not (kept_out & walls.free).any():
        masked.notes += (
            f"the mask {file.name} keeps out no free floor; only its black cells count",
        )
    return masked


def read_angle(entry: Entry) -> float:
    """Read an angle [rad]. More than a full turn can only be meant as degrees."""
    angle = entry.number(-math.inf, math.inf)
    if abs(angle) > 2 * math.pi + 0.01:
        raise entry.error(
            f"{angle:g} is more than a full turn, so it looks like degrees; "
            f"give radians ({angle:g}° is {math.radians(angle):.4f})"
        )
    return angle


def _read_grid(file: pathlib.Path) -> tuple[Walls, Bools]:
    """Return the map, and the cells in the grey of unknown floor that its thresholds call free."""
    root = _read_description(file)
    resolution = root["resolution"].number(*limits.RESOLUTION)
    x, y, yaw = root["origin"].row("[x, y, yaw]", 3, 3)
    origin = x.coordinate(), y.coordinate(), read_angle(yaw)
    picture = _read_image(root["image"])
    # Each level is classified once, which spares a large map its arrays of floats.
    by_level = _classify_shades(root, np.arange(picture.white + 1) / picture.white)
    occupied, free, grey = (table[picture.levels] & ~picture.transparent for table in by_level)
    unknown = ~occupied & (grey | ~free)
    walls = Walls(occupied=occupied, resolution=resolution, origin=origin, unknown=unknown)
    return walls, grey & free


def _read_description(file: pathlib.Path) -> Entry:
    if file.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
        raise InputError(f"{file}: a picture has no scale; give the map's YAML file instead")
    root = parse_yaml(read_text(file, limits.SCENARIO_BYTES), str(file))
    if not describes_picture(root):
        raise InputError(
            f"{file}: this is not an occupancy map, which needs 'image' and 'resolution'"
        )
    assert isinstance(root.node.value, dict)
    lowered = {key.lower(): node for key, node in root.node.value.items()}
    return Entry(root.node._replace(value=lowered | root.node.value), root.file)


def _read_image(entry: Entry) -> Picture:
    file = entry.file_name()
    try:
        return read_picture(file)
    except InputError as error:
        raise entry.error(f"{error}{_suggest_picture(file, pathlib.Path(entry.file))}") from None


def _suggest_picture(picture: pathlib.Path, description: pathlib.Path) -> str:
    """Suggest a similar name, since maps get renamed, and copied from other computers."""
    names = {picture.name.lower(), f"{description.stem}{picture.suffix}".lower()}
    with suppress(OSError):
        if not picture.exists():
            for other in sorted(description.parent.iterdir()):
                if other.name.lower() in names:
                    return f" (did you mean {quoted(other.name)}?)"
    return ""


def _classify_shades(root: Entry, shades: Floats) -> _ShadeClasses:
    """Apply the map's mode and thresholds to `shades`, which run from 0 for black to 1."""
    mode = root.get("mode", _MODES[0]).name().lower()
    if mode not in _MODES:
        raise root["mode"].error(no_such("mode", mode, _MODES))
    low = root["free_thresh"].number(0, 1)
    high = root["occupied_thresh"].number(0, 1)
    if low > high:
        raise root["free_thresh"].error(f"{low:g} is more than occupied_thresh ({high:g})")
    if mode == "raw":
        percent = np.rint(shades * 255)
        is_known = percent <= _FULLY_OCCUPIED
        occupied = is_known & ((percent > _FULLY_OCCUPIED * high) | (percent == _FULLY_OCCUPIED))
        free = (percent < _FULLY_OCCUPIED * low) | (percent == 0)
        return _ShadeClasses(occupied=occupied, free=free, grey=np.zeros_like(occupied))
    occupancy = shades if _read_negate(root.get("negate", 0)) else 1 - shades
    # Scale mode rounds the span between the thresholds to percent, which widens both ends.
    slack = 0.005 * (high - low) if mode == "scale" else 0.0
    grey = np.abs((1 - occupancy) * 255 - _UNKNOWN_GREY) < _GREY_TOLERANCE
    return _ShadeClasses(
        occupied=occupancy >= high - slack, free=occupancy <= low + slack, grey=grey
    )


def _read_negate(entry: Entry) -> bool:
    with suppress(InputError):
        return entry.flag()
    with suppress(InputError):
        return entry.integer() != 0
    raise entry.error("expected 0, 1, true or false")


def _resampled(mask: Walls, grid: Walls) -> Bools:
    """Return the cells of `grid` that an occupied cell of `mask` covers, or has its centre in."""
    centre, up, right = mask.to_grid(grid.to_site([(0.5, 0.5), (0.5, 1.5), (1.5, 0.5)]))[:, ::-1]
    covered = scipy.ndimage.affine_transform(
        mask.occupied.view(np.uint8),
        np.column_stack([up - centre, right - centre]),
        offset=centre - 0.5,
        output_shape=grid.occupied.shape,
        order=0,
        mode="grid-constant",
    ).astype(bool)
    # A thin line in a finer mask may run between the centres.
    edge = mask.occupied & ~scipy.ndimage.binary_erosion(mask.occupied)
    cells = np.floor(grid.to_grid(mask.to_site(np.argwhere(edge)[:, ::-1] + 0.5)))[:, ::-1]
    inside = ((cells >= 0) & (cells < covered.shape)).all(axis=1)
    covered[tuple(cells[inside].astype(int).T)] = True
    return np.asarray(covered)


def _notes(file: pathlib.Path, walls: Walls, grey_but_free: Bools) -> Iterator[str]:
    if grey_but_free.any():
        # Grey that is walled in is out of everybody's reach.
        regions, count = scipy.ndimage.label(walls.free | grey_but_free)
        is_open = np.zeros(count + 1, dtype=bool)
        is_open[regions[walls.free]] = True
        area = np.count_nonzero(is_open[regions[grey_but_free]]) * walls.resolution**2
        if area >= _NOTABLE_AREA:
            yield (
                f"{area:,.1f} m² of {file.name} are unknown floor (grey {_UNKNOWN_GREY}) that its "
                "free_thresh calls free. Nav2 may drive there, but these robots do not: "
                "paint it white where it is floor"
            )
    if abs(walls.origin[2]) > _NEGLIGIBLE_YAW:
        yield (
            f"the origin of {file.name} has a yaw of {walls.origin[2]:g} rad, by which the walls "
            "are turned. AMCL ignores that yaw: if it localises the robots, set it to 0"
        )

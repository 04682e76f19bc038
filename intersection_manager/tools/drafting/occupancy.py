"""Lanes and a fleet for an occupancy map: which model suits the floor, and what is left out."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...errors import InputError
from ...geometry.model import Model
from ...geometry.walls import Walls
from ...site.io.documents import parse_json
from ...site.io.maps.nav2 import read_route_graph
from ...site.io.models import READY_MODELS
from .draft import Draft, DraftOptions, counted
from .lanes_from_walls import DistanceField, ReachableFloor, lay_out, route_graph_text
from .missions import draft_fleet
from .vehicles import wheeled_robots

_LEAST_MARGIN = 0.31
"""As a share of the reach: the nodes raise a smaller margin to about this, for steering."""
_MOST_OF_IT = 0.9
"""A model suits the floor if it gets to this share of what the smallest ready model does."""
_ROOMY = 200
"""In squared clearances: on less floor, a smaller kind of robot makes the better fleet."""
_CRAMPED = 4
"""In squared clearances: on less there is no driving at all."""
_STREAK = 0.2
"""[m] Floor with less room does not count toward the size of the site."""
_WORTH_A_NOTE = 1.0
"""[m²] of floor, or [m] of its rim."""


def draft_on_walls(walls: Walls, wishes: DraftOptions) -> tuple[Draft, str]:
    """The fleet, and the text of its lane graph."""
    if wishes.level or wishes.graph:
        raise InputError("an occupancy map has no levels or graphs to choose from")
    if not walls.free.any():
        raise InputError("the keep-out mask leaves it no free floor")
    if any(model.min_turn_radius for model in wishes.chosen):
        raise InputError(
            "lanes are drawn for robots that turn on the spot, and the model has a "
            "min_turn_radius; give a car a lane graph or a track of your own"
        )
    floors = _Floors(DistanceField(walls))
    models = wishes.chosen or floors.suitable_models()
    refusals = []
    for model in models:
        floor = floors[model]
        layout = lay_out(floor) if floors.holds(model) else None
        if layout is None:
            refusals.append(_too_tight(model, floor, wishes))
            continue
        text = route_graph_text(layout, floor.distance_field)
        lanes = read_route_graph(parse_json(text, "the lanes"), model.max_speed)
        named = [place for place in lanes if not place.isdigit()]
        try:
            draft = draft_fleet(lanes, model, named, wishes)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        draft.summary += f", on lanes with {counted(len(layout.bays), 'bay')}"
        draft.notes += [*floors.choice_notes(model, wishes), *_unknown_notes(floor), *walls.notes]
        return draft, text
    raise refusals[-1]


class _Floors(dict[Model, ReachableFloor]):
    """The floor of each model, measured when it is first asked for."""

    def __init__(self, distance_field: DistanceField) -> None:
        self._distance_field = distance_field
        walls = distance_field.walls
        parts = ndimage.label(walls.free)[0]
        self._free_area = float(np.bincount(parts[walls.free]).max()) * walls.resolution**2
        rim = distance_field.outline(_STREAK)
        self._models = wheeled_robots(float(np.hypot(*np.ptp(rim, axis=0))) if len(rim) else 0)

    def __missing__(self, model: Model) -> ReachableFloor:
        reach = model.footprint.circumradius
        self[model] = ReachableFloor(
            self._distance_field, reach + max(model.margin, _LEAST_MARGIN * reach)
        )
        return self[model]

    def holds(self, model: Model) -> bool:
        return self[model].area >= _CRAMPED * model.clearance**2

    def suitable_models(self) -> list[Model]:
        """The largest that gets about, then smaller ready ones, for when more robots are wanted."""
        smallest = self._models.index(READY_MODELS["turtlebot3_burger"])
        cell = self._distance_field.walls.resolution
        for k, model in enumerate(self._models[smallest:], smallest):
            gets_about = self[model].swept_area > self._free_area / 3
            if k > smallest and model.clearance < cell:
                break
            if gets_about and self.holds(model):
                smallest = k
                break
        enough = _MOST_OF_IT * self[self._models[smallest]].swept_area
        for k, model in enumerate(self._models[:smallest]):
            roomy = _ROOMY * model.clearance**2 * (model.name != self._models[smallest].name)
            if self[model].swept_area >= max(enough, roomy) and self.holds(model):
                return self._models[k : smallest + 1]
        return [self._models[smallest]]

    def choice_notes(self, model: Model, wishes: DraftOptions) -> Iterator[str]:
        if not wishes.model and model.clearance < self._models[0].clearance:
            yield (
                f"took {model.name} with a margin of {model.margin:g} m, since larger robots "
                "would be cramped or shut out of part of the floor (see --model)"
            )
        if (cut_off := self[model].cut_off) > _WORTH_A_NOTE:
            yield (
                f"{cut_off:.0f} m² of free floor get no lanes: no way there is "
                f"{2 * model.clearance:.2f} m wide, as {model.name} needs"
            )


def _too_tight(model: Model, floor: ReachableFloor, wishes: DraftOptions) -> InputError:
    remedy = "leave out --model for a smaller one" if wishes.model else "check its 'resolution'"
    return InputError(
        f"has no room for a lane: {model.name} needs free floor {2 * model.clearance:.2f} m wide, "
        f"and has {floor.area:.2f} m² to drive on; {remedy}"
    )


def _unknown_notes(floor: ReachableFloor) -> Iterator[str]:
    """Unknown floor matters where it, and no wall, is what ends the floor."""
    walls = floor.distance_field.walls
    rim = walls.free & ndimage.binary_dilation(walls.unknown)
    cells = np.argwhere(rim & ~ndimage.binary_dilation(walls.occupied, iterations=2))
    points = floor.distance_field.from_grid(cells[:, ::-1] + 0.5)
    length = floor.swept[floor.cells(points)].sum() * walls.resolution
    if length > _WORTH_A_NOTE:
        yield (
            f"for about {length:.0f} m the floor ends at unknown cells, not at a wall; "
            "the lanes keep off them, so map what is missing if robots are to go there"
        )

"""Drafts lanes and a fleet for an occupancy map, with a model that suits its floor."""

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
from .missions import draft_on_drawn_lanes
from .vehicles import wheeled_robots

_LEAST_MARGIN = 0.31
"""The nodes raise a margin to about this share of the circumradius, to allow for steering."""
_ENOUGH_COVERAGE = 0.9
"""A model suits the floor if it covers this share of what the reference model covers."""
_ROOMY_AREA = 200
"""On less floor than this, in squared clearances, a smaller robot makes the better fleet."""
_LEAST_AREA = 4
"""On less floor than this, in squared clearances, a robot cannot drive at all."""
_STREAK_WALL_DISTANCE = 0.2
"""Free floor that is nearer than this [m] to a wall does not count toward the size of the site."""
_NOTABLE_AREA = 1.0
"""Less unreachable floor than this [m²] gets no note."""
_NOTABLE_LENGTH = 1.0
"""A shorter border [m] with unknown floor gets no note."""


def draft_on_walls(walls: Walls, options: DraftOptions) -> tuple[Draft, str]:
    """Return the draft of the fleet, and the text of the lane graph that was drawn for it."""
    _check_options(walls, options)
    floors = _FloorsByModel(DistanceField(walls))
    models = [options.chosen_model] if options.chosen_model else floors.suitable_models()
    refusals = []
    for model in models:
        floor = floors.floor_for(model)
        layout = lay_out(floor) if floors.has_room_for(model) else None
        if layout is None:
            refusals.append(_no_room_error(model, floor, options))
            continue
        text = route_graph_text(layout, floor.distance_field)
        lanes = read_route_graph(parse_json(text, "the lanes"), model.max_speed)
        named_places = [place for place in lanes if not place.isdigit()]
        try:
            draft = draft_on_drawn_lanes(lanes, model, named_places, options)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        draft.summary += f", on lanes with {counted(len(layout.bays), 'bay')}"
        draft.notes += floors.model_notes(model, options)
        draft.notes += _unknown_floor_notes(floor)
        draft.notes += walls.notes
        return draft, text
    raise refusals[-1]


def _check_options(walls: Walls, options: DraftOptions) -> None:
    if options.level or options.graph:
        raise InputError(
            "an occupancy map has no levels or graphs to choose from; leave out --level and --graph"
        )
    if not walls.free.any():
        raise InputError("the keep-out mask leaves the map no free floor")
    if options.chosen_model and options.chosen_model.min_turn_radius:
        raise InputError(
            "lanes are drawn for robots that turn on the spot, and the model has a "
            "min_turn_radius; give a car a lane graph or a track of your own"
        )


class _FloorsByModel:
    """Measures the floor that each model can reach, when it is first asked for."""

    def __init__(self, distance_field: DistanceField) -> None:
        self._distance_field = distance_field
        self._floors: dict[Model, ReachableFloor] = {}
        walls = distance_field.walls
        regions = ndimage.label(walls.free)[0]
        self._free_area = float(np.bincount(regions[walls.free]).max()) * walls.resolution**2
        outline = distance_field.outline(_STREAK_WALL_DISTANCE)
        extent = float(np.hypot(*np.ptp(outline, axis=0))) if len(outline) else 0
        self._models = wheeled_robots(extent)
        """The candidates, the largest first."""

    def floor_for(self, model: Model) -> ReachableFloor:
        if model not in self._floors:
            radius = model.footprint.circumradius
            clearance = radius + max(model.margin, _LEAST_MARGIN * radius)
            self._floors[model] = ReachableFloor(self._distance_field, clearance)
        return self._floors[model]

    def has_room_for(self, model: Model) -> bool:
        return self.floor_for(model).area >= _LEAST_AREA * model.clearance**2

    def suitable_models(self) -> list[Model]:
        """Return the largest model that suits the floor, then smaller ones for larger fleets."""
        last = self._reference_index()
        reference = self._models[last]
        enough = _ENOUGH_COVERAGE * self.floor_for(reference).swept_area
        for index, model in enumerate(self._models[:last]):
            needed = enough
            if model.name != reference.name:
                needed = max(enough, _ROOMY_AREA * model.clearance**2)
            if self.floor_for(model).swept_area >= needed and self.has_room_for(model):
                return self._models[index : last + 1]
        return [reference]

    def _reference_index(self) -> int:
        """Find the model to compare others with: a Burger, or a miniature where that is shut in."""
        burger = self._models.index(READY_MODELS["turtlebot3_burger"])
        for index, model in enumerate(self._models[burger:], burger):
            if index > burger and model.clearance < self._distance_field.walls.resolution:
                break
            gets_about = self.floor_for(model).swept_area > self._free_area / 3
            if gets_about and self.has_room_for(model):
                return index
        return burger

    def model_notes(self, model: Model, options: DraftOptions) -> Iterator[str]:
        """Say why a small model was chosen, and how much floor the model cannot reach."""
        if not options.model and model.clearance < self._models[0].clearance:
            yield (
                f"the model is {model.name} with a margin of {model.margin:g} m, since larger "
                "robots would be cramped or shut out of part of the floor; --model chooses another"
            )
        unreachable = self.floor_for(model).unreachable_area
        if unreachable > _NOTABLE_AREA:
            yield (
                f"{unreachable:.0f} m² of free floor get no lanes: no way there is "
                f"{2 * model.clearance:.2f} m wide, as {model.name} needs"
            )


def _no_room_error(model: Model, floor: ReachableFloor, options: DraftOptions) -> InputError:
    if options.model:
        remedy = "leave out --model to get a smaller robot"
    else:
        remedy = "check the map's 'resolution'"
    return InputError(
        f"the map has no room for a lane: {model.name} needs free floor "
        f"{2 * model.clearance:.2f} m wide, and has {floor.area:.2f} m² to drive on; {remedy}"
    )


def _unknown_floor_notes(floor: ReachableFloor) -> Iterator[str]:
    """Mention unknown cells only where they end the floor. Behind a wall they do not matter."""
    walls = floor.distance_field.walls
    beside_unknown = walls.free & ndimage.binary_dilation(walls.unknown)
    cells = np.argwhere(beside_unknown & ~ndimage.binary_dilation(walls.occupied, iterations=2))
    points = floor.distance_field.from_grid(cells[:, ::-1] + 0.5)
    length = floor.swept[floor.cells(points)].sum() * walls.resolution
    if length > _NOTABLE_LENGTH:
        yield (
            f"for about {length:.0f} m the floor ends at unknown cells, not at a wall; "
            "the lanes keep off them, so map what is missing if robots are to go there"
        )

"""One case of the hunt: drawn from a seed, and run from the very files that repeat it."""

import json
import random
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from intersection_manager.errors import InputError
from intersection_manager.simulation.inspector import Inspector
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.allowances import least_margin, with_allowances
from intersection_manager.site.io.loader import load_scenario

from .absences import draw_absence
from .edits import Edit, can_be_edited, draw_edit, outlasting_an_edit
from .floors import draw_floor
from .floors.lanes import shuttles
from .floors.models import draw_models
from .floors.walls import Walls, draw_walls
from .people import draw_people
from .troubles import MOST_NOISE, QUIET, calm_down, draw_step, draw_troubles, pace_of, stretched

_POLICIES = ["scheduled", "scheduled", "scheduled", "order_of_entry"]
"""Not `first_come`, which is known to gridlock."""

_NOISES = "position_noise", "lateral_noise", "heading_noise"
_NOISES += "fix_noise", "fix_heading_noise", "odometry_drift"

_EDITED = 0.25
"""The share of the floors that can be edited on which that happens."""

_WITH_AN_ABSENCE = 0.15

_RUSHES = 0.05


@dataclass(frozen=True)
class Case:
    seed: int
    scenario: dict
    lanes: dict | None
    walls: Walls | None = None
    pace: float = 1.0
    """By how much the times of its troubles have been stretched."""
    edit: Edit | None = None
    realistic: bool = True

    @classmethod
    def read(cls, file, seed):
        """A saved case that has no walls, no edit and the usual pace."""
        scenario = yaml.safe_load(file.read_text())
        scenario["events"] = [event for event in scenario["events"] if event["at"] < QUIET]
        lanes = scenario.pop("map", None)
        return cls(seed, scenario, lanes and json.loads(file.with_name(lanes["file"]).read_text()))

    def keys(self, edited=False):
        """Of its scenario file, as that is before or after any edit."""
        events = self.scenario["events"]
        keys = self.scenario | {"events": events + calm_down(self.scenario, self.pace)}
        if edited:
            return self.edit.applied_to(keys)
        if self.edit:
            keys["events"] = [event for event in keys["events"] if event["at"] < self.edit.at]
        return keys

    def save(self, folder, remark="", edited=False):
        """Returns the scenario's file."""
        stem, keys = f"seed{self.seed}", self.keys(edited)
        if self.lanes:
            Path(folder, f"{stem}.json").write_text(json.dumps(self.lanes))
            keys["map"] = {"file": f"{stem}.json"}
        if self.walls:
            self.walls.save(Path(folder, f"{stem}.map.yaml"))
            keys["occupancy"] = {"file": f"{stem}.map.yaml"}
        file = Path(folder, f"{stem}.edited.yaml" if edited else f"{stem}.yaml")
        comments = "".join(f"# {line}\n" for line in remark.splitlines())
        text = yaml.safe_dump(_tidied(keys), default_flow_style=None, sort_keys=False)
        file.write_text(comments + text)
        return file

    def load(self, edited=False):
        with tempfile.TemporaryDirectory() as folder:
            return load_scenario(self.save(folder, edited=edited))

    def simulator(self, edited=False, **options):
        scenario = self.load(edited)
        options = {"realistic": self.realistic} | options
        if not options["realistic"]:  # Ideal robots have no sensors.
            sensed = "obstacle", "freeze_pose"
            scenario = replace(
                scenario, events=tuple(e for e in scenario.events if e.do not in sensed)
            )
        simulator = Simulator(scenario, self.seed, **options)
        simulator.inspector = simulator.inspector or Inspector()
        return simulator


def draw_case(seed):
    """The first draw that can start safely."""
    chance = random.Random(f"hunt {seed}")
    draw = _draw_rush if random.Random(f"rush {seed}").random() < _RUSHES else _draw
    while True:
        try:
            return draw(seed, chance)
        except InputError:
            continue


def _draw(seed, chance):
    """Raises an `InputError` for a draw that cannot start safely."""
    floor = draw_floor(chance)
    step = draw_step(chance, floor)
    pace = pace_of(floor, step)
    keys = {"version": 1, "policy": chance.choice(_POLICIES)} | floor.scenario
    keys |= draw_troubles(chance, floor, step)
    events, edit = draw_people(chance, floor, keys["events"]), None
    if can_be_edited(floor) and chance.random() < _EDITED:
        edit, send = draw_edit(chance, floor, step, pace)
        events = [*outlasting_an_edit(events), send]
    elif not floor.is_large and chance.random() < _WITH_AN_ABSENCE:
        events += draw_absence(chance, floor, events)
    keys["events"] = stretched(events, pace)
    for key in "stops", "blackouts":
        keys["disturbances"][key] = stretched(keys["disturbances"][key], pace)
    case = Case(seed, keys, floor.lanes, pace=pace)
    scenario, _ = with_allowances(case.load())
    _fit_noise(keys["disturbances"], scenario)
    case = replace(case, edit=edit, walls=draw_walls(chance, scenario) if floor.walled else None)
    if not floor.is_large:  # A mesh can always start, and its zones take long to find.
        case.simulator()
    if edit:
        case.simulator(edited=True)
    return case


def _draw_rush(seed, chance):
    """Many missions at a long step, with ideal robots, which follow closest, and no troubles.

    A restart or a new mission would break a deadlock before it could be seen.
    """
    floor = shuttles(chance)
    floor.shapes = ("disc",)
    for robot in floor.robots:
        robot["goals"] = chance.choices(floor.places, k=12)
    step = chance.choice([0.5, 0.5, 0.75])
    keys = {"version": 1, "step": step, "models": draw_models(chance, floor)} | floor.scenario
    keys |= {"events": [], "disturbances": {"stops": [], "blackouts": []}}
    case = Case(seed, keys, floor.lanes, pace=8 * step, realistic=False)
    case.simulator()
    return case


def _fit_noise(disturbances, scenario):
    """A margin has to cover both the noise and what steering needs in a path's bends."""
    bent = [way for way in scenario.courses if not way.is_mission_route and way.curvatures.any()]
    room = min((way.model.margin - least_margin(way) for way in bent), default=MOST_NOISE)
    for key in disturbances.keys() & _NOISES:
        disturbances[key] *= min(room / MOST_NOISE, 1)


def _tidied(value):
    """Rounded, and with nothing shared that YAML would write as an alias."""
    if isinstance(value, dict):
        return {key: _tidied(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_tidied, value))
    return round(value, 4) if isinstance(value, float) else value

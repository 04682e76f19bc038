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
from intersection_manager.site.loader import load_scenario

from .floors import draw_floor
from .people import draw_people
from .troubles import calm_down, draw_troubles

_POLICIES = ["scheduled", "scheduled", "scheduled", "order_of_entry"]
"""Not `first_come`, which is known to gridlock."""


@dataclass(frozen=True)
class Case:
    seed: int
    scenario: dict
    lanes: dict | None

    def save(self, folder, remark=""):
        """Returns the scenario's file."""
        file, scenario = Path(folder, f"seed{self.seed}.yaml"), dict(self.scenario)
        scenario["events"] = scenario["events"] + calm_down(scenario["events"])
        if self.lanes:
            file.with_suffix(".json").write_text(json.dumps(self.lanes))
            scenario["map"] = {"file": file.with_suffix(".json").name}
        comments = "".join(f"# {line}\n" for line in remark.splitlines())
        text = yaml.safe_dump(_tidied(scenario), default_flow_style=None, sort_keys=False)
        file.write_text(comments + text)
        return file

    def simulator(self, **options):
        with tempfile.TemporaryDirectory() as folder:
            scenario = load_scenario(self.save(folder))
        if not options.get("realistic", True):  # Ideal robots have no sensors.
            sensed = "obstacle", "freeze_pose"
            scenario = replace(
                scenario, events=tuple(e for e in scenario.events if e.do not in sensed)
            )
        simulator = Simulator(scenario, self.seed, **{"realistic": True} | options)
        simulator.inspector = simulator.inspector or Inspector()
        return simulator


def draw_case(seed):
    """The first draw that can start safely."""
    chance = random.Random(f"hunt {seed}")
    while True:
        floor = draw_floor(chance)
        keys = {"version": 1, "policy": chance.choice(_POLICIES)} | floor.scenario
        keys |= draw_troubles(chance, floor)
        keys["events"] += draw_people(random.Random(f"people {seed}"), floor, keys["events"])
        busy = random.Random(f"computers {seed}").choice([0, 0, 0, 0.05, 0.3])
        keys["disturbances"]["missed_ticks"] = busy
        case = Case(seed, keys, floor.lanes)
        try:
            case.simulator()
        except InputError:
            continue
        return case


def _tidied(value):
    """Rounded, and with nothing shared that YAML would write as an alias."""
    if isinstance(value, dict):
        return {key: _tidied(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_tidied, value))
    return round(value, 4) if isinstance(value, float) else value

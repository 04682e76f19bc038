"""The robots that drive a layout: the paper's ideal ones, and three kinds with real controllers."""

import math
from dataclasses import dataclass, replace

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Model
from intersection_manager.geometry.path import Path
from intersection_manager.protocol.timing import WATCHDOG_DELAY
from intersection_manager.site.allowances import least_margin
from intersection_manager.site.scenario import Scenario
from intersection_manager.tools.drafting.vehicles import TURTLEBOTS

from .layouts import CONTINUOUS_FLOW, DISC, STEP

REACTION = STEP + WATCHDOG_DELAY
"""How long [s] a real controller must be able to drive on, counted from its leader's report."""


@dataclass(frozen=True)
class Fleet:
    model: Model = DISC
    realistic: bool = True
    scale: tuple[float, float] = 1.0, 1.0
    """Of a crossing's streets: their length, and the distance between their lanes."""

    @property
    def continuous_flow(self) -> float:
        return self.model.max_speed / (2 * self.model.footprint.radius)

    @property
    def gap(self) -> float:
        """Between two bodies [m], beside their reaction: both margins, and the leader's again."""
        margin = max(self.model.margin, least_margin(Course(Path([(0, 0), (1, 0)]), self.model)))
        return margin * (3 if math.isfinite(self.model.hardest_braking) else 2)

    @property
    def headway(self) -> float:
        """The least time [s] from one robot to the next in a lane, at any speed."""
        model, length = self.model, 2 * self.model.footprint.radius + self.gap
        braking = 1 / (2 * model.braking) - 1 / (2 * model.hardest_braking)
        speed = min(model.max_speed, math.sqrt(length / braking) if braking else math.inf)
        return length / speed + REACTION + model.actuator_lag + braking * speed

    def on(self, scenario: Scenario) -> Scenario:
        """In place of the paper's discs, at the same density."""
        if self.model == DISC:
            return scenario
        paths = {name: self._scaled(path) for name, path in scenario.paths.items()}
        flows = tuple(
            replace(
                flow,
                course=Course(paths[flow.course.path.name], self.model, stays=False),
                rate=flow.rate * self.continuous_flow / CONTINUOUS_FLOW,
            )
            for flow in scenario.flows
        )
        return replace(scenario, models={self.model.name: self.model}, paths=paths, flows=flows)

    def _scaled(self, path: Path) -> Path:
        along, across = self.scale
        points = [
            (x * along, y * across) if abs(x) > abs(y) else (x * across, y * along)
            for x, y in path.points
        ]
        return Path(points, name=path.name)


IDEAL = Fleet(realistic=False)
REAL = Fleet()
STOPPING_DEAD = Fleet(replace(DISC, hardest_braking=math.inf))
TURTLEBOT4 = Fleet(TURTLEBOTS["turtlebot4"], scale=(0.08, 0.25))

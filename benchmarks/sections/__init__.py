"""The sections of the page. To add one, list it here and put its two markers in the page."""

from collections.abc import Callable
from typing import NamedTuple

from ..runner import Runner
from . import (
    controller,
    dds,
    delay,
    hunt,
    near_capacity,
    occupancy,
    prediction,
    real_maps,
    realistic,
    speed,
    throughput,
    working_day,
)


class Section(NamedTuple):
    write: Callable[[Runner], str]
    """Measures, and returns Markdown."""
    timed: bool = False
    """It reads a clock, so it runs after the others, with nothing beside it."""
    needs_sumo: bool = False
    needs_maps: bool = False


SECTIONS = {
    "near_capacity": Section(near_capacity.near_capacity),
    "crossing": Section(delay.crossing),
    "realistic": Section(realistic.delays, needs_sumo=True),
    "capacity": Section(realistic.capacity),
    "hunt": Section(hunt.hunt),
    "hunt_power": Section(hunt.power),
    "nonsense": Section(hunt.nonsense),
    "throughput": Section(throughput.throughput, needs_maps=True),
    "missions": Section(real_maps.missions, needs_maps=True),
    "occupancy": Section(occupancy.occupancy, needs_maps=True),
    "working_day": Section(working_day.working_day, needs_maps=True),
    "step_time": Section(speed.step_time, timed=True),
    "start_up": Section(speed.start_up, timed=True),
    "dds": Section(dds.over_dds, timed=True),
    "controller": Section(controller.controller, timed=True),
    "prediction": Section(prediction.prediction, timed=True),
}

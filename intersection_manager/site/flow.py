"""Streams of simulated robots that arrive at random."""

from dataclasses import dataclass

from ..geometry.course import Course


@dataclass(frozen=True)
class Flow:
    """Robots that arrive at random, enter a course at full speed and leave at its end."""

    course: Course
    rate: float
    """The mean number of arrivals a second."""
    weight: float = 1.0
    """How much the delay of each robot counts in the policy's choice."""

"""Algorithm 1 of the paper, for all robots at once.

The paper is by Grégoire, Bonnabel and de La Fortelle (arXiv 1310.5828).

In each step of length ΔT, the paper does this:

    for each robot i:
        χ_virtual ← i follows its highest trajectory s̄_i for ΔT, and then brakes,
                    while every other robot j brakes at once, on its lowest trajectory s̲_j
        if χ_virtual meets χ_obs(j ≻ i) for some edge (j, i) of the priority graph G:
            i brakes
        else:
            i accelerates

Here ΔT is the lifetime of a permit. The test gives a distance, not a yes or a no: the furthest stop
that keeps χ_virtual clear. A policy that demands the whole of s̄_i, through `min_stop_s`, gets the
paper's answer. Any other may have a permit for a part of it.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from .bounds import Bounds
from .priorities import PriorityGraph
from .report_ages import ReportAges
from .trajectories import HighestTrajectory
from .virtual_path import furthest_clear_stop


def highest_trajectories(bounds: Bounds, dT: float) -> HighestTrajectory:
    """Return s̄_i for every robot: it accelerates for ΔT [s], and then brakes."""
    highest = bounds.dynamics().highest(dT)
    return highest._replace(stop=np.minimum(highest.stop, bounds.goal))


def safe_stops(
    G: PriorityGraph, edges: Ints, bounds: Bounds, highest: HighestTrajectory, ages: ReportAges
) -> Floats:
    """Return each robot's furthest stop [m] that keeps χ_virtual out of χ_obs on these edges."""
    j, i = G.higher[edges], G.lower[edges]
    stop_by_edge = furthest_clear_stop(
        G,
        edges,
        highest_i=highest.select(i),
        lowest_j=bounds.lowest(j),
        skew=ages.skews(bounds.answered_sequence[i]),
        bounds=bounds,
    )
    safe_stop = np.full(bounds.size, np.inf)
    np.minimum.at(safe_stop, i, stop_by_edge)
    return safe_stop


def decide(
    highest: HighestTrajectory,
    limits: "PolicyLimits",
    *,
    eligible: Bools,
    safe_stop: Floats,
    claim_end: Floats,
    first_obstacle: Floats,
) -> "Permits":
    """Decide which of the `eligible` robots accelerate, and by where each must be able to stop."""
    wanted = np.minimum(highest.stop, limits.hold_at)
    allowed = np.minimum(safe_stop, np.minimum(claim_end, first_obstacle))
    stop_by = np.minimum(wanted, allowed)
    accelerate = eligible & (stop_by >= limits.min_stop_s)
    return Permits(accelerate, stop_by, advised_speed=np.fmax(limits.advised_speed, 0.0))


class PolicyLimits(NamedTuple):
    """What a policy would like, by slot. It can only take away from what is safe."""

    hold_at: Floats
    """The robot is to plan to stop no further than this [m]."""
    min_stop_s: Floats
    """The robot is to get no permit at all, rather than one that ends before this [m]."""
    advised_speed: Floats
    """This speed [m/s] is passed on to the robot. Safety does not rest on it."""


class Permits(NamedTuple):
    """One step's decisions, by slot. `Command` says what each means to the robot."""

    accelerate: Bools
    stop_by: Floats
    advised_speed: Floats

"""Algorithm 1's test of one priority j ≻ i: χ_virtual has to stay out of χ_obs(j ≻ i).

That holds if, at every moment, the lower robot i is within the priority's limit for where the
higher robot j is then. Every array here has an entry for each of the edges that are tested.
"""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.tolerances import SHORT_OF_A_TURN
from .bounds import ROUNDING, Bounds
from .priorities import PriorityGraph
from .trajectories import HighestTrajectory, LowestTrajectory

_SAMPLES = np.linspace(0, 1, 48)[:, None]
"""The shares of the higher robot's braking distance at which two trajectories are compared."""


def furthest_clear_stop(
    G: PriorityGraph,
    edges: Ints,
    *,
    highest_i: HighestTrajectory,
    lowest_j: LowestTrajectory,
    skew: Floats,
    bounds: Bounds,
) -> Floats:
    """Return for each edge a stop [m] for i that keeps it within the limit all along the way.

    The report of i may be `skew` [s] older than that of j.
    """
    # The limit for where j has been reported always holds. It is all there is if j may stand.
    s_j = bounds.s[G.higher[edges]]
    limit_now = G.update_limits(edges, s_j)
    if not (lowest_j.stop > s_j + ROUNDING).any():
        return limit_now

    # The `lead` [m] is the least by which the limit for i exceeds the `s` of j, from `lowest_j.s`
    # on. So i is within the limit while s_i <= s_j + lead. Each `s` is along the robot's own
    # course, so `lead` can have either sign.
    # If j brakes no less hard than i, their gap is least at the start or at rest.
    lead = G.leads(edges, lowest_j.s)
    stop_j = lowest_j._replace(braking=np.maximum(lowest_j.braking, highest_i.braking)).stop
    s_i = highest_i.position(skew) if skew.any() else highest_i.s
    is_behind = s_i <= lowest_j.s + lead
    stop_i = np.where(is_behind, np.maximum(limit_now, stop_j + lead), limit_now)

    # That bound is exact in a lane. Where it leaves a doubt, compare the two trajectories.
    ends_within_limit = highest_i.stop <= G.limits(edges, lowest_j.stop)
    doubtful = np.flatnonzero((stop_i < highest_i.stop) & ends_within_limit)
    if len(doubtful):
        is_clear = _stays_within_limit(
            G,
            edges[doubtful],
            highest_i.select(doubtful),
            lowest_j.select(doubtful),
            skew[doubtful],
        )
        stop_i[doubtful[is_clear]] = highest_i.stop[doubtful[is_clear]]

    # No trajectory says when a turn begins, so nobody turns on the strength of another's speed.
    before_turn = bounds.next_turn[G.lower[edges]] - SHORT_OF_A_TURN
    return np.maximum(limit_now, np.minimum(stop_i, before_turn))


def _stays_within_limit(
    G: PriorityGraph,
    edges: Ints,
    highest_i: HighestTrajectory,
    lowest_j: LowestTrajectory,
    skew: Floats,
) -> Bools:
    """This errs to the safe side: the end of each interval is held to the limit at its start."""
    s_j = lowest_j.s + _SAMPLES * (np.minimum(lowest_j.stop, G.exit[edges]) - lowest_j.s)
    s_i = highest_i.position(lowest_j.time_at(s_j[1:]) + skew)
    is_within: Bools = np.all(s_i <= G.limits(edges, s_j[:-1]), axis=0)
    return is_within

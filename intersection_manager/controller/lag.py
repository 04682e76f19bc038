"""Splits a model's `actuator_lag` into the base's own lag and the watchdog's latency.

`site.allowances.with_allowances` adds the two together, because the manager needs only their sum.
"""

import math

from ..geometry.model import Model


def declared_lag(model: Model) -> float:
    """Return the base's own lag [s], given a model that has its allowances."""
    return max(model.actuator_lag - model.watchdog_latency, 0.0)


def latency_covered_by_speed_limit(model: Model) -> float:
    """Return the part [s] of the lag that the controller allows for by a limit on its speed.

    A speed limit costs less time than a lag does. A jerk-limited robot can only ease toward a
    limit, so all of its lag has to be treated as lag.
    """
    return 0.0 if math.isfinite(model.max_jerk) else model.watchdog_latency

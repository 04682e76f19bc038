"""Taking away from a failing case whatever it fails without."""

import math
from copy import deepcopy
from dataclasses import replace

from intersection_manager.errors import InputError

from .judge import judge
from .troubles import switched_off_for_good

_LATER = 5.0
"""A smaller case may fail this much later [s]."""


def shrink(case, verdict, **options):
    """A case that fails alike, and from which no one part can be taken; and its verdict."""
    size = len(list(_parts(case.scenario))) // 3 + 1
    while True:
        before, parts = case, list(_parts(case.scenario))[::-1]
        for first in range(0, len(parts), size):  # Many parts at a time at first, which is quicker.
            scenario = case.scenario
            for part in parts[first : first + size]:
                scenario = scenario if _is_needed(scenario, *part) else _without(scenario, *part)
            if scenario == case.scenario:
                continue
            smaller = replace(case, scenario=scenario)
            try:
                again = judge(smaller, verdict.time + _LATER, **options)
            except InputError:
                continue
            if again.kind == verdict.kind:
                case, verdict = smaller, again
        if size == 1 and case == before:
            return replace(case, scenario=_without_unused(case.scenario)), verdict
        size = max(size // 3, 1)


def _parts(scenario):
    """Taken away from last to first, so that each index is still right when its turn comes."""
    disturbances = scenario["disturbances"]
    for key, value in disturbances.items():
        if key in ("stops", "blackouts"):
            yield from (("disturbances", key, k) for k in range(len(value)))
        else:
            yield "disturbances", key
    for key in ("priorities", "flows", "robots", "events"):
        yield from ((key, k) for k in range(len(scenario.get(key, []))))


def _is_needed(scenario, section, *keys):
    """Whether the fleet needs it, to go on without something that is gone for good."""
    if section != "events" or keys[0] >= len(scenario["events"]):
        return False
    event = scenario["events"][keys[0]]
    if event["do"] == "start_standby":
        restarts = (own for own in scenario["events"] if own["do"] == "restart_manager")
        return any(own.get("duration") == math.inf for own in restarts)
    return event["do"] == "offline" and event["robot"] in switched_off_for_good(scenario["events"])


def _without(scenario, *keys):
    scenario = holder = deepcopy(scenario)
    for key in keys[:-1]:
        holder = holder[key]
    if isinstance(holder, list) and keys[-1] >= len(holder):
        return scenario
    taken = holder.pop(keys[-1])
    if keys[0] == "robots":
        disturbances, name = scenario["disturbances"], taken["name"]
        for entries in scenario["events"], disturbances["stops"], disturbances["blackouts"]:
            entries[:] = [e for e in entries if name not in [e.get("robot"), *e.get("robots", [])]]
    return scenario


def _without_unused(scenario):
    users = [user for key in ("robots", "flows", "events") for user in scenario.get(key, [])]
    used = {
        section: {name: own for name, own in scenario[section].items() if name in names}
        for section, key in (("models", "model"), ("paths", "path"))
        for names in [{user.get(key) for user in users}]
    }
    return scenario | used

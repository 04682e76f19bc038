"""Notes on what a scenario or its map asks for and will not get."""

from collections.abc import Iterator

from ...site.scenario import Scenario


def omission_notes(scenario: Scenario) -> Iterator[str]:
    """Yield what the map's reader left out, and the rules that only missions obey."""
    lanes = scenario.lanes
    if lanes is None:
        return
    yield from lanes.graph.get("dropped", ())
    if not scenario.flows and all(robot.home for robot in scenario.robots):
        return
    ignored = []
    if any(group for *_, group in (*lanes.nodes(data="mutex"), *lanes.edges(data="mutex"))):
        ignored.append("mutex groups")
    if any(orientation for *_, orientation in lanes.edges(data="orientation")):
        ignored.append("lane orientations")
    if any(event.do == "close_lane" for event in scenario.events):
        ignored.append("lane closures")
    if ignored:
        yield f"robots on fixed paths and flows ignore {' and '.join(ignored)}"

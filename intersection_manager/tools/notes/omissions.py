"""What a scenario or its map asks for, and will not get."""

from collections.abc import Iterator

from ...site.scenario import Scenario


def omission_notes(scenario: Scenario) -> Iterator[str]:
    lanes = scenario.lanes
    if lanes is None:
        return
    yield from lanes.graph.get("dropped", ())
    if not scenario.flows and all(robot.home for robot in scenario.robots):
        return
    stated = {
        "mutex groups": any(
            m for *_, m in (*lanes.nodes(data="mutex"), *lanes.edges(data="mutex"))
        ),
        "lane orientations": any(way for *_, way in lanes.edges(data="orientation")),
        "lane closures": any(event.do == "close_lane" for event in scenario.events),
    }
    if ignored := [rule for rule, present in stated.items() if present]:
        yield f"robots on fixed paths and flows ignore {' and '.join(ignored)}"

"""Letting robots onto the floor, in the order in which they asked."""

from collections import Counter

from ..geometry.course import Course
from ..ordering.coordinator import Coordinator
from ..safety.messages import Phase
from .record import Record
from .roll_call import reported


def let_in(coordinator: Coordinator, asking: list[Record], now: float) -> bool:
    """Admit whom there is room for. False if one that was refused is on the floor already."""
    for record in asking:
        record.asked = now if record.asked is None else record.asked
    blocked, placed = set(), True
    backlog: Counter[Course] = Counter()
    for record in sorted(asking, key=lambda record: record.asked or 0.0):
        state, door = record.state, record.course.path.point(record.robot.start)
        assert state is not None and record.asked is not None
        outside = state.phase is Phase.ENTERING
        backlog[record.course] += record.followers + 1
        if outside and door in blocked:
            continue
        if coordinator.admit(reported(record, state)._replace(waited=now - record.asked)):
            record.member = coordinator.fleet.members[state.robot]
            coordinator.fleet.stamp[record.member.slot] = state.stamp
            backlog[record.course] -= 1
            blocked.add(door)
        elif not outside:
            placed = False
        elif (
            wait := coordinator.wait_graph.wait_of(state.robot)
        ) and wait.blocker in coordinator.fleet.members:
            blocked.add(door)  # Whereas one that waits for a later arrival has to let it by.
    coordinator.traffic.backlog = backlog
    return placed

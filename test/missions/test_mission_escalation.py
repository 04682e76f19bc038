"""The transitions of a mission's escalation."""

import pytest

from intersection_manager.missions.escalation import BLOCKED_TIMEOUT, MissionEscalation
from intersection_manager.missions.escalation import EscalationAction as Action
from intersection_manager.missions.escalation import EscalationEvent as Event
from intersection_manager.missions.escalation import EscalationState as State

STATE_AFTER = {
    Event.GOAL_CROSSED: State.GOAL_CROSSED,
    Event.GOAL_CLEAR: State.SEARCHING,
    Event.PLAN_FOUND: State.PLANNED,
    Event.SEARCH_FAILED: State.SEARCHING,
    Event.ROUTES_CLOSED: State.LANE_CLOSED,
    Event.BLOCKED: State.BLOCKED,
    Event.BLOCKED_BY_HELD_ROBOT: State.BLOCKED,
    Event.FALLBACK_EXHAUSTED: State.NO_ROOM,
}


def test_each_event_but_a_stall_sets_the_state_whatever_that_was():
    assert {*STATE_AFTER, Event.ROBOT_STUCK} == set(Event)
    for state in State:
        for event in Event:
            escalation = MissionEscalation(state)
            escalation.handle(event, 0.0)
            assert escalation.state is STATE_AFTER.get(event, state)


def test_only_a_crossed_goal_and_a_closed_lane_postpone_a_mission():
    postponed = {state for state in State if MissionEscalation(state).is_postponed}
    assert postponed == {State.GOAL_CROSSED, State.LANE_CLOSED}


def test_a_blocked_mission_is_refused_after_the_timeout():
    escalation = MissionEscalation()
    assert escalation.handle(Event.BLOCKED, 10.0) is Action.NONE
    assert escalation.handle(Event.BLOCKED, 10.0 + BLOCKED_TIMEOUT) is Action.NONE
    assert escalation.handle(Event.BLOCKED, 10.5 + BLOCKED_TIMEOUT) is Action.REFUSE


@pytest.mark.parametrize(
    ("event", "restarts_timer"),
    [
        (Event.PLAN_FOUND, True),
        (Event.SEARCH_FAILED, True),
        (Event.ROUTES_CLOSED, True),
        (Event.FALLBACK_EXHAUSTED, True),
        (Event.BLOCKED_BY_HELD_ROBOT, True),
        (Event.GOAL_CLEAR, False),
        (Event.GOAL_CROSSED, False),
        (Event.ROBOT_STUCK, False),
    ],
)
def test_which_events_restart_the_timer(event, restarts_timer):
    escalation = MissionEscalation()
    escalation.handle(Event.BLOCKED, 0.0)
    escalation.handle(event, 100.0)
    action = escalation.handle(Event.BLOCKED, BLOCKED_TIMEOUT + 1)
    assert action is (Action.NONE if restarts_timer else Action.REFUSE)


def test_a_held_robot_is_waited_for_without_end():
    escalation = MissionEscalation()
    for now in 0.0, 10 * BLOCKED_TIMEOUT:
        assert escalation.handle(Event.BLOCKED_BY_HELD_ROBOT, now) is Action.NONE


def test_each_remedy_is_tried_once_in_a_mission_even_if_a_plan_is_found_between():
    escalation = MissionEscalation()
    assert escalation.handle(Event.FALLBACK_EXHAUSTED, 0.0) is Action.REMOVE_PADDING
    assert escalation.handle(Event.ROBOT_STUCK, 1.0) is Action.REVOKE_ROUTE
    escalation.handle(Event.PLAN_FOUND, 2.0)
    assert escalation.handle(Event.ROBOT_STUCK, 3.0) is Action.NONE
    assert escalation.handle(Event.FALLBACK_EXHAUSTED, 4.0) is Action.REFUSE

"""The controller's modes, the events that change them, and the reasons that inhibit motion."""

import math
from dataclasses import fields

import pytest
from bench import BURGER

from intersection_manager.controller.inhibitors import Inhibitors
from intersection_manager.controller.mode import ControllerMode, ModeEvent, next_mode
from intersection_manager.controller.permit_follower import PermitFollower
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose
from intersection_manager.protocol.messages import Command, Phase
from intersection_manager.site.robot import Robot

LOCATING, MANUAL, OUTSIDE, ENTERING, DRIVING, ARRIVED, LEFT = ControllerMode
STEP = 0.1
LENGTH = 0.3


class Rig:
    """A `PermitFollower` on perfect wheels, to which the test plays the manager."""

    def __init__(self, at=0.0, stays=True):
        course = Course(Path([(0, 0), (LENGTH, 0)]), BURGER, stays=stays)
        self.follower = PermitFollower(Robot("r", course, at=at), STEP, session=1, tolerance=0.005)
        self.now = 0.0
        self.s = 0.0
        self.speed = 0.0
        self.sequence = 0
        self.state = None

    def step(self, count=1, **changes):
        """Send a permit with these changes, make a step, and return the mode after the last."""
        for _ in range(count):
            self.sequence += 1
            permit = Command(
                robot="r",
                session=1,
                manager=1,
                sequence=self.sequence,
                accelerate=True,
                lapses=self.now + 2 * STEP,
                stop_by=math.inf,
                on_floor=True,
            )
            self.follower.receive(permit._replace(**changes), self.now)
            self.state = self.follower.observe(self.now, self.s, self.speed, Pose(self.s))
            speed = self.follower.move(self.now).speed
            self.s += (self.speed + speed) / 2 * STEP
            self.speed = speed
            self.now += STEP
        return self.follower.mode


@pytest.fixture
def driving():
    rig = Rig()
    rig.follower.locate(0.0)
    assert rig.step(5) is DRIVING and rig.speed > 0.2
    return rig


def modes_after(mode):
    return {next_mode(mode, event) for event in ModeEvent}


def test_every_mode_can_be_reached_and_can_be_left_for_locating():
    assert set().union(*(modes_after(mode) - {mode} for mode in ControllerMode)) == {
        *ControllerMode
    }
    assert all(LOCATING in modes_after(mode) for mode in ControllerMode)


def test_only_being_found_on_the_floor_takes_a_robot_from_locating_to_driving():
    events = [event for event in ModeEvent if next_mode(LOCATING, event) is DRIVING]
    assert events == [ModeEvent.FOUND_ON_FLOOR]


def test_a_robot_has_to_be_located_after_a_joystick_has_had_it():
    assert modes_after(MANUAL) == {MANUAL, LOCATING}
    assert next_mode(MANUAL, ModeEvent.FAULT_CLEARED) is MANUAL


def test_a_robot_that_has_left_returns_only_when_a_fault_is_cleared():
    events = [event for event in ModeEvent if next_mode(LEFT, event) is not LEFT]
    assert events == [ModeEvent.FAULT_CLEARED]


def test_a_robot_stands_until_it_is_located():
    rig = Rig()
    assert rig.step(3) is LOCATING and rig.s == 0


def test_a_late_arrival_waits_for_its_time_and_its_admission_and_then_leaves():
    rig = Rig(at=0.5, stays=False)
    rig.follower.locate(0.0)
    assert rig.step(5, on_floor=False) is OUTSIDE
    assert rig.step(3, on_floor=False) is ENTERING and rig.s == 0
    assert rig.step() is DRIVING
    assert rig.step(30) is LEFT and rig.state.phase is Phase.LEFT


def test_a_robot_that_has_arrived_drives_again_on_a_new_route(driving):
    assert driving.step(30) is ARRIVED
    route = Path([(0, 0), (1, 0)])
    assert driving.step(3, route=route, route_id=5) is DRIVING and driving.speed > 0


def test_a_robot_brakes_along_a_revoked_route_before_it_gives_it_up(driving):
    revoked = {"accelerate": False, "lost": True}
    while driving.speed:
        assert driving.step(**revoked) is DRIVING
    assert driving.step(**revoked) is LOCATING


def test_a_joystick_has_a_robot_until_it_is_handed_back_and_has_stopped(driving):
    assert driving.step(10, accelerate=False, lost=True, manual=True) is MANUAL
    assert driving.follower.yields_to_joystick
    assert (driving.state.phase, driving.state.manual) == (Phase.LOCATING, True)
    driving.speed = 0.2
    assert driving.step(accelerate=False, lost=True) is MANUAL
    assert not driving.follower.yields_to_joystick
    assert driving.step(accelerate=False, lost=True) is LOCATING


def test_the_first_fault_is_reported_until_a_resume_has_the_robot_located_anew(driving):
    driving.follower.fail("first")
    driving.follower.fail("second")
    assert driving.step(10) is DRIVING and driving.state.fault == "first"
    assert driving.step(clear_fault=True) is LOCATING and driving.state.fault == ""


def test_a_resume_does_nothing_to_a_robot_without_a_fault(driving):
    assert driving.step(clear_fault=True) is DRIVING


@pytest.mark.parametrize("reason", [field.name for field in fields(Inhibitors)])
def test_every_inhibitor_stops_a_permitted_robot_for_as_long_as_it_is_set(driving, reason):
    inhibitors = driving.follower.inhibitors
    clear = getattr(inhibitors, reason)
    setattr(inhibitors, reason, "a cause" if reason == "fault" else True)
    assert driving.step(6) is DRIVING and driving.speed == 0
    is_reported = bool(driving.state.fault or driving.state.not_ready)
    assert is_reported == (driving.follower.permit(driving.now) is None)
    setattr(inhibitors, reason, clear)
    assert driving.step() is DRIVING and driving.speed > 0

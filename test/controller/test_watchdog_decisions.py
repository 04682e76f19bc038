"""What a base hears from its controller, and when the watchdog steps in."""

import pytest

from intersection_manager.controller.watchdog.cmd_vel_gate import Activity, CmdVelGate
from intersection_manager.controller.watchdog.command_timeout import STOP_REPEATS, CommandTimeout
from intersection_manager.controller.watchdog.source import WatchdogSource
from intersection_manager.geometry.pose import Velocity

ZERO = Velocity()
FORWARD = Velocity(0.1)
A_LONG_REST = [ZERO] * 100


def heard_by_base(gate, wanted, yields_to_joystick=False):
    """Return what gets onto `cmd_vel`, if the controller wants these velocities in turn."""
    heard = []
    for velocity in wanted:
        activity = gate.choose(velocity, yields_to_joystick)
        if activity is not Activity.QUIET:
            heard.append(velocity if activity is Activity.MOVING else ZERO)
    return heard


def stops_sent(timeout):
    return sum(timeout.take_stop() for _ in range(100))


def test_a_new_controller_stops_its_base_and_then_leaves_cmd_vel_to_others():
    assert heard_by_base(CmdVelGate(), A_LONG_REST) == [ZERO] * STOP_REPEATS


@pytest.mark.parametrize("velocity", [Velocity(-0.1), Velocity(0.0, 1.0)])
def test_a_base_hears_every_motion_and_a_stop_after_it(velocity):
    gate = CmdVelGate()
    heard_by_base(gate, A_LONG_REST)
    assert heard_by_base(gate, [velocity, *A_LONG_REST]) == [velocity] + [ZERO] * STOP_REPEATS


def test_a_base_that_appears_late_is_stopped_too():
    gate = CmdVelGate()
    heard_by_base(gate, A_LONG_REST)
    gate.repeat_stop()
    assert heard_by_base(gate, A_LONG_REST) == [ZERO] * STOP_REPEATS


def test_a_joystick_is_not_disturbed_even_when_a_new_listener_appears():
    gate = CmdVelGate()
    heard_by_base(gate, [ZERO])
    assert heard_by_base(gate, A_LONG_REST, yields_to_joystick=True) == []
    gate.repeat_stop()
    assert heard_by_base(gate, [FORWARD], yields_to_joystick=True) == []


def test_a_base_is_never_handed_to_a_joystick_with_a_command_to_move():
    gate = CmdVelGate()
    heard_by_base(gate, [FORWARD])
    assert heard_by_base(gate, A_LONG_REST, yields_to_joystick=True) == [ZERO]


def test_the_watchdog_follows_a_pulse_although_old_reports_are_read_after_it():
    source = WatchdogSource()
    assert source.activity is None
    for now in range(3):
        source.hear_pulse(Activity.QUIET, now)
        for arrival in (now - 0.2, now - 0.1, now + 0.9):
            source.hear_report(arrival)
        assert source.activity is Activity.QUIET


def test_the_watchdog_guards_all_of_cmd_vel_once_a_controller_without_a_pulse_reports():
    source = WatchdogSource()
    source.hear_pulse(Activity.QUIET, 0.0)
    source.hear_report(5.0)
    source.hear_report(5.05)
    assert source.activity is None


def test_only_silence_while_moving_trips_the_watchdog():
    timeout = CommandTimeout()
    timeout.hear(ZERO, 0.0)
    assert not timeout.trips(10.0)
    timeout.hear(Velocity(0.0, 1.0), 10.0)
    assert not timeout.trips(10.05)
    assert not timeout.trips(10.12)
    assert stops_sent(timeout) == 0
    assert timeout.trips(10.2)
    timeout.hear(ZERO, 10.2)  # The watchdog hears its own stop.
    assert stops_sent(timeout) == STOP_REPEATS


def test_a_watchdog_that_is_late_itself_checks_once_more():
    timeout = CommandTimeout()
    timeout.hear(FORWARD, 0.0)
    assert [timeout.trips(now) for now in (0.05, 1.0, 2.0)] == [False, False, True]


def test_a_clock_that_runs_backwards_trips_the_watchdog():
    timeout = CommandTimeout()
    timeout.hear(FORWARD, 10.0)
    assert timeout.trips(5.0)


def test_the_watchdog_yields_to_a_controller_that_is_back():
    timeout = CommandTimeout()
    timeout.hear(FORWARD, 0.0)
    assert timeout.trips(1.0)
    timeout.hear(FORWARD, 1.0)
    assert stops_sent(timeout) == 0

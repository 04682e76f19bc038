"""When a controller keeps quiet on `cmd_vel`, and whose commands its watchdog guards."""

from intersection_manager.controller.watchdog.cmd_vel_gate import Activity, CmdVelGate
from intersection_manager.controller.watchdog.command_timeout import STOP_REPEATS
from intersection_manager.controller.watchdog.source import WatchdogSource
from intersection_manager.geometry.pose import Velocity

MOVING, STOPPING, QUIET = Activity


def rest(hush, yields_to_joystick=False):
    return [hush.choose(Velocity(), yields_to_joystick) for _ in range(STOP_REPEATS + 5)]


def test_a_few_zeros_follow_the_start_and_every_stop():
    hush = CmdVelGate()
    for velocity in (Velocity(-0.1), Velocity(0.0, 1.0)):
        assert rest(hush) == [STOPPING] * STOP_REPEATS + [QUIET] * 5
        assert hush.choose(velocity) is MOVING


def test_having_let_go_it_sends_nothing_even_to_a_new_listener():
    hush = CmdVelGate()
    hush.choose(Velocity())
    assert set(rest(hush, yields_to_joystick=True)) == {QUIET}
    hush.repeat_stop()
    assert hush.choose(Velocity(1.0), yields_to_joystick=True) is QUIET


def test_it_does_not_let_go_of_a_base_that_it_last_told_to_move():
    hush = CmdVelGate()
    hush.choose(Velocity(0.01))
    assert rest(hush, yields_to_joystick=True)[:2] == [STOPPING, QUIET]


def test_all_of_cmd_vel_is_guarded_unless_the_controller_has_a_pulse():
    ward = WatchdogSource()
    assert ward.activity is None
    for now in range(3):
        ward.hear_pulse(QUIET, now)
        for arrived in (now - 0.2, now - 0.1, now + 0.9):
            ward.hear_report(arrived)
        assert ward.activity is QUIET
    ward.hear_report(9.0)
    assert ward.activity is None

"""A controller falls in with the manager's steps, whatever its clock and its phase."""

import itertools
import random

import pytest

from intersection_manager.controller.tick_synchroniser import TickSynchroniser
from intersection_manager.protocol.timing import control_period


def run(step, phase, *, at_rest, drift=0.0, jitter=0.0, trims=True, duration=10.0):
    """Return the times of reports and of decisions, and how long the last command waited.

    Commands come `phase` steps after the first tick.
    """
    period = control_period(step)
    chance = random.Random(0)
    synchroniser = TickSynchroniser(step, period)
    start = 1.8e9
    now = start
    command = start + phase * step
    reports = []
    decisions = []
    while now < start + duration:
        while command <= now:
            synchroniser.note_command(command + chance.uniform(-jitter, jitter))
            command += step * (1 + drift)
        duties = synchroniser.tick(now, at_rest)
        if duties.report:
            reports.append(now)
        if duties.decide:
            decisions.append(now)
        now += period + (synchroniser.trim(at_rest) if trims else 0.0)
    return reports, decisions, (decisions[-1] - command) % (step * (1 + drift))


PHASES = [0.0, 0.13, 0.31, 0.5, 0.77, 0.98]


@pytest.mark.parametrize("step", [0.03, 0.05, 0.1, 0.2])
@pytest.mark.parametrize("phase", PHASES)
def test_at_rest_a_controller_soon_decides_half_a_period_after_a_command_comes(step, phase):
    period = control_period(step)
    reports, decisions, wait = run(step, phase, at_rest=True, jitter=period / 10, duration=2.0)
    assert wait == pytest.approx(period / 2, abs=period / 6)
    last_report = max(time for time in reports if time < decisions[-1])
    assert decisions[-1] - last_report == pytest.approx(period, abs=period / 6)


@pytest.mark.parametrize("step", [0.1, 0.2])
@pytest.mark.parametrize("phase", PHASES)
def test_a_controller_that_cannot_trim_its_timer_picks_the_tick_after_the_command(step, phase):
    wait = run(step, phase, at_rest=True, trims=False)[2]
    assert 0 < wait <= 1.1 * control_period(step)


@pytest.mark.parametrize("phase", PHASES)
def test_in_motion_every_step_keeps_its_length_and_has_one_report(phase):
    reports, decisions, _ = run(0.1, phase, at_rest=False)
    for times in reports, decisions:
        lengths = [after - before for before, after in itertools.pairwise(times)]
        assert lengths == pytest.approx([0.1] * len(lengths), rel=1.1e-3)


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_in_motion_a_controller_keeps_up_with_a_manager_whose_clock_drifts(drift):
    wait = run(0.1, 0.75, at_rest=False, drift=drift, duration=600.0)[2]
    assert wait == pytest.approx(0.025, abs=0.006)


def test_one_late_tick_does_not_put_a_controller_out_of_step():
    synchroniser = TickSynchroniser(0.1, 0.05)
    ticks = [0.0, 0.05, 0.14, 0.15, 0.2, 0.25, 0.3]
    assert [now for now in ticks if synchroniser.tick(now, at_rest=False).decide] == [
        0.0,
        0.14,
        0.2,
        0.3,
    ]

"""A controller falls in with the manager's steps, whatever its clock and its phase."""

import itertools
import random

import pytest

from intersection_manager.controller.tick_synchroniser import TickSynchroniser
from intersection_manager.protocol.timing import control_period


def run(step, phase, *, at_rest, drift=0.0, jitter=0.0, trims=True, duration=10.0):
    """The times of reports and decisions. Commands come `phase` steps after the first tick."""
    period, chance = control_period(step), random.Random(0)
    synchroniser, start = TickSynchroniser(step, period), 1.8e9
    now, command, reports, decisions = start, start + phase * step, [], []
    while now < start + duration:
        while command <= now:
            synchroniser.hear(command + chance.uniform(-jitter, jitter))
            command += step * (1 + drift)
        reported, decided = synchroniser.tick(now, at_rest)
        reports += [now] * reported
        decisions += [now] * decided
        now += period + (synchroniser.trim(at_rest) if trims else 0.0)
    return reports, decisions, (decisions[-1] - command) % (step * (1 + drift))


PHASES = [0.0, 0.13, 0.31, 0.5, 0.77, 0.98]


@pytest.mark.parametrize("step", [0.03, 0.05, 0.1, 0.2])
@pytest.mark.parametrize("phase", PHASES)
def test_at_rest_it_soon_decides_half_a_period_after_a_command_comes(step, phase):
    period = control_period(step)
    reports, decisions, wait = run(step, phase, at_rest=True, jitter=period / 10, duration=2.0)
    assert wait == pytest.approx(period / 2, abs=period / 6)
    last_report = max(time for time in reports if time < decisions[-1])
    assert decisions[-1] - last_report == pytest.approx(period, abs=period / 6)


@pytest.mark.parametrize("step", [0.1, 0.2])
@pytest.mark.parametrize("phase", PHASES)
def test_with_a_timer_that_it_cannot_trim_it_picks_the_tick_after_the_command(step, phase):
    wait = run(step, phase, at_rest=True, trims=False)[2]
    assert 0 < wait <= 1.1 * control_period(step)


@pytest.mark.parametrize("phase", PHASES)
def test_while_it_moves_every_step_keeps_its_length_and_has_one_report(phase):
    reports, decisions, _ = run(0.1, phase, at_rest=False)
    for times in reports, decisions:
        lengths = [after - before for before, after in itertools.pairwise(times)]
        assert lengths == pytest.approx([0.1] * len(lengths), rel=1.1e-3)


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_while_it_moves_it_keeps_up_with_a_manager_whose_clock_drifts(drift):
    wait = run(0.1, 0.75, at_rest=False, drift=drift, duration=600.0)[2]
    assert wait == pytest.approx(0.025, abs=0.006)


def test_one_late_tick_does_not_put_it_out_of_step():
    synchroniser = TickSynchroniser(0.1, 0.05)
    ticks = [0.0, 0.05, 0.14, 0.15, 0.2, 0.25, 0.3]
    assert [now for now in ticks if synchroniser.tick(now, False)[1]] == [0.0, 0.14, 0.2, 0.3]

"""One node's system clock is stepped by an hour, so a timer that sleeps for it hangs the test."""

import pytest
from ros_scenarios import SITE
from shifted_clock import ShiftedClock

HOUR = 3600
FAR = SITE.replace("[1, 0]]", "[900, 0]]") + "  - {name: a, model: disc, path: east}\n"


@pytest.fixture
def fleet(rig):
    return rig(FAR, lockstep=False, use_sim_time=False)


@pytest.fixture
def clock(tmp_path):
    return ShiftedClock(tmp_path)


@pytest.fixture
def start_on_clock(fleet, clock, monkeypatch):
    def start(*node):
        with monkeypatch.context() as patch:
            for name, value in clock.environment.items():
                patch.setenv(name, value)
            return fleet.start(*node)

    return start


@pytest.mark.parametrize("step", [-HOUR, HOUR], ids=["back", "forward"])
def test_a_controller_stops_its_base(fleet, clock, start_on_clock, step):
    fleet.host()
    start_on_clock("controller", "a")
    fleet.until(lambda: fleet.speed("a") > 0.5)
    clock.shift(step)
    fleet.until(lambda: fleet.speed("a") == 0)
    if step < 0:
        fleet.until(
            lambda: "clock ran backwards" in fleet.diagnostics.get("a/controller: fault", "")
        )


def test_a_watchdog_stops_the_base_of_a_dead_controller(fleet, clock, start_on_clock):
    fleet.host()
    start_on_clock("watchdog", "a")
    controller = fleet.start("controller", "a", base_stops=False)
    fleet.until(lambda: fleet.speed("a") > 0.5)
    controller.kill()  # First, so that no message wakes the watchdog after the step.
    clock.shift(-HOUR)
    fleet.until(lambda: fleet.speed("a") == 0)


def test_a_manager_goes_on_and_still_notices_silence(fleet, clock, start_on_clock):
    start_on_clock("manager")
    controller = fleet.start("controller", "a")
    fleet.until(lambda: fleet.speed("a") > 0.5 and fleet.observer.status.robots)
    for step in (HOUR, -HOUR):
        before = fleet.observer.status
        clock.shift(step)
        fleet.until(lambda before=before: fleet.observer.status.steps > before.steps + 10)
        status = fleet.observer.status
        assert 0 <= status.robots[0].link_age < HOUR / 2
        assert abs(status.stamp.sec - before.stamp.sec) < HOUR / 2
        fleet.until(lambda: fleet.observer.status.robots[0].accelerate)
    controller.kill()
    clock.shift(-2 * HOUR)
    fleet.until(lambda: "a has been silent" in fleet.reason("a"))
    assert not fleet.observer.status.robots[0].accelerate

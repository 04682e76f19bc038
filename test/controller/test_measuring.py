"""Measuring bases whose lag and braking are known, and bases that misbehave."""

from dataclasses import replace

import pytest
from measured_bases import Flaws, Trial, drawn, wheeled

from intersection_manager.cli.main import main
from intersection_manager.errors import InputError
from intersection_manager.geometry.pose import Velocity
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.calibration.evaluation import GRIP, evaluate
from intersection_manager.tools.calibration.listing import announcement, listing
from intersection_manager.tools.calibration.plan import CalibrationPlan, default_length

PLAN = CalibrationPlan(radius=0.15, max_speed=0.5, length=2.5)


def measured(trial):
    assert trial.run().drive.failure == "" and trial.overstep() < 0
    return evaluate(trial.drive, "measured")


@pytest.mark.parametrize("seed", range(16))
def test_the_model_errs_to_the_safe_side_but_not_far(seed):
    speed, acceleration, braking, flaws = drawn(seed)
    plan = CalibrationPlan(0.15, speed, default_length(speed), reverse=seed % 4 == 3)
    model = measured(Trial(plan, wheeled(speed, acceleration, braking), flaws, seed)).model
    lag = flaws.lag + flaws.jitter
    assert model.actuator_lag >= lag and model.max_acceleration <= acceleration
    assert min(braking, GRIP) / 1.4 <= model.braking <= braking
    assert model.actuator_lag + speed / (2 * model.braking) <= 1.4 * (lag + speed / (2 * braking))
    assert model.max_speed == speed


@pytest.mark.parametrize("clock", [-0.08, 0.08])
def test_a_base_whose_clock_is_off_hides_no_lag(clock):
    assert measured(Trial(PLAN, wheeled(), Flaws(clock=clock))).model.actuator_lag >= 0.1


def test_a_base_that_stops_dead_is_trusted_no_further_than_a_tyre():
    model = measured(Trial(PLAN, wheeled(braking=1e6), Flaws())).model
    assert model.braking == GRIP and 0.1 <= model.actuator_lag < 0.14


def test_limits_that_the_base_does_not_reach_are_lowered():
    model = measured(Trial(PLAN, wheeled(max_speed=0.3, max_yaw_rate=0.6), Flaws())).model
    assert (model.max_speed, model.max_yaw_rate) == pytest.approx((0.3, 0.6), abs=0.002)


def test_weaker_braking_in_reverse_counts():
    class Lopsided(Trial):
        def tick(self):
            braking = 0.4 if self.base.velocity.speed < 0 else 1.0
            self.base._model = replace(self.base._model, braking=braking)
            super().tick()

    car = wheeled(min_turn_radius=0.5)
    assert 0.3 < measured(Lopsided(replace(PLAN, reverse=True), car, Flaws())).model.braking <= 0.4


def test_the_error_of_a_pose_source_enters_the_margin():
    exact, noisy = (measured(Trial(PLAN, wheeled(), Flaws(fix_noise=e))) for e in (0.0, 0.02))
    assert exact.localisation_error < 0.001 and exact.model.margin < 0.03
    assert noisy.model.margin > exact.model.margin + 1.5 * 0.02


def test_a_pose_that_jumps_ends_the_measurement():
    trial = Trial(PLAN, wheeled(), Flaws(fix_noise=0.0))
    trial.run(lambda: trial.base.pose.x > 1)
    localiser = trial.drive.localiser
    add_fix = localiser.add_fix
    localiser.add_fix = lambda stamp, pose: add_fix(stamp, pose._replace(x=pose.x + 1))
    assert "jumped" in trial.run().drive.failure and trial.base.velocity == Velocity()


@pytest.fixture(scope="module")
def findings():
    return measured(Trial(PLAN, wheeled(), Flaws()))


@pytest.mark.parametrize("name", ["tb1", "no", "a: #b"])
def test_the_listing_loads_as_the_models_of_a_scenario(name, findings, tmp_path):
    findings = findings._replace(model=replace(findings.model, name=name))
    text = listing(findings, PLAN, localised=False)
    file = tmp_path / "site.yaml"
    file.write_text(
        f"version: 1\nstep: 0.05\n{text}\npaths: {{east: {{points: [[0, 0], [1, 0]]}}}}\n"
        f"robots: [{{name: a, model: '{name}', path: east}}]\n"
    )
    assert load_scenario(file).robots[0].course.model == findings.model
    assert "LOCALISATION ERROR" in text.partition("Not measured:")[2]


class Disobedient(Trial):
    """From the run `first` on, its base does `twist(command)` instead."""

    def __init__(self, twist, first):
        super().__init__(PLAN, wheeled(max_speed=2.0), Flaws())
        advance = self.base.advance

        def disobey(duration):
            told = self.base.command
            if len(self.drive.runs) >= first:
                self.base.command = twist(*told)
            advance(duration)
            self.base.command = told

        self.base.advance = disobey


@pytest.mark.parametrize("first", [0, 4])
@pytest.mark.parametrize(
    ("twist", "cause"),
    [
        (lambda v, w: Velocity(-v, w), "m/s when told"),
        (lambda v, w: Velocity(3 * v, w), "m/s when told"),
        (lambda v, w: Velocity(0.0, w), "does not move"),
        (lambda v, w: Velocity(v, 3 * v if v else w), "veers"),
        (lambda v, w: Velocity(v, 0.0), "use --reverse"),
    ],
    ids=["backwards", "too fast", "stuck", "in circles", "no turning"],
)
def test_a_disobedient_base_is_stopped_on_the_announced_floor(twist, cause, first):
    trial = Disobedient(twist, first).run()
    assert cause in trial.drive.failure
    assert trial.overstep() < 0 and trial.base.velocity == Velocity()


@pytest.mark.parametrize("x", [0.0, 1.2, 2.0])
@pytest.mark.parametrize("how", ["silent", "frozen"])
def test_odometry_that_fails_at_full_speed_ends_the_runs_on_the_announced_floor(how, x):
    trial = Trial(PLAN, wheeled(), Flaws())
    drive = trial.drive
    trial.run(lambda: len(drive.runs) == 4 and trial.command.speed and trial.base.pose.x > x)
    add = drive.add_odometry
    pose = trial.base.pose
    drive.add_odometry = lambda o: how == "frozen" and add(o._replace(pose=pose))
    assert "odometry" in trial.run().drive.failure
    assert trial.overstep() < 0 and trial.base.velocity == Velocity()


@pytest.mark.parametrize(("braking", "lag"), [(0.05, 0.1), (0.12, 0.1), (1.0, 1.2)])
def test_a_base_that_stops_badly_is_not_driven_faster_than_the_lane_allows(braking, lag):
    trial = Trial(replace(PLAN, length=1.5), wheeled(braking=braking), Flaws(lag=lag)).run()
    assert "greater --length" in trial.drive.failure and trial.overstep() < 0


def test_runs_that_never_become_steady_give_no_model():
    trial = Trial(PLAN, wheeled(acceleration=0.05), Flaws()).run()
    with pytest.raises(InputError, match="greater --length"):
        evaluate(trial.drive, "measured")


def test_the_floor_is_announced_with_the_body():
    text = " ".join(announcement(CalibrationPlan(0.124, 0.22, default_length(0.22))).split())
    assert "2.1 m by 1 m" in text and "1.6 m ahead, and 0.5 m behind" in text


@pytest.mark.parametrize("speed", ["0", "nan", "fast", "50"])
def test_a_bad_speed_is_refused(speed, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["measure", "--radius", "0.1", "--max-speed", speed])
    assert f"'{speed}' is not a number from 0.1 to 10 m/s" in capsys.readouterr().err

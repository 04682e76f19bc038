"""Measuring a rigid body on two wheels, whose lag and braking are known."""

import pytest
from measured_bases import Flaws, Trial

from intersection_manager.tools.calibration.evaluation import evaluate
from intersection_manager.tools.calibration.plan import CalibrationPlan, default_length

pytest.importorskip("mujoco", reason="needs MuJoCo: install the 'test' extra")

from mujoco_measured import torque_limited, true_braking


@pytest.mark.parametrize(
    ("speed", "torque", "lag", "rate"),
    [(0.22, 0.02, 0.1, 20), (0.4, 0.04, 0.25, 30), (0.8, 0.08, 0.05, 50)],
)
def test_the_model_is_safe_by_no_more_than_40_percent(speed, torque, lag, rate, tmp_path):
    braking = true_braking(torque_limited(tmp_path, torque), speed)
    plan = CalibrationPlan(0.124, speed, default_length(speed))
    trial = Trial(plan, torque_limited(tmp_path, torque), Flaws(lag=lag, rate=rate)).run()
    assert trial.drive.failure == "" and trial.overstep() < 0
    findings = evaluate(trial.drive, "measured")
    model = findings.model
    allowed = speed * model.actuator_lag + speed**2 / (2 * model.braking)
    print(
        f"\n{speed} m/s: lag {lag} s as {model.actuator_lag}, braking {braking:.3f} m/s² as "
        f"{model.braking}, a stop of {findings.longest_stop:.3f} m as {allowed:.3f}"
    )
    assert 1 <= model.actuator_lag / lag <= 1.4
    assert 1 <= braking / model.braking <= 1.4
    assert 1 <= allowed / findings.longest_stop <= 1.4

"""A MuJoCo base whose braking is known, since its motors' torque sets it."""

import numpy as np
from mujoco_world import TIME_STEP, World

from intersection_manager.geometry.pose import Velocity
from intersection_manager.site.io.loader import load_scenario

_ALONE = """\
version: 1
step: 0.05
paths: {east: {points: [[0, 0], [1, 0]]}}
robots: [{name: a, model: turtlebot3_burger, path: east}]
"""


def torque_limited(folder, torque):
    """A base on the origin, each of whose motors gives at most `torque` [N m]."""
    file = folder / "alone.yaml"
    file.write_text(_ALONE)
    world = World(load_scenario(file).robots)
    world.model.actuator_forcerange[:] = -torque, torque
    return world.bases["a"]


def true_braking(base, speed):
    """[m/s²] Between 80 % and 20 % of `speed`, from the engine's own velocities."""
    base.command = Velocity(speed)
    base.advance(3.0)
    base.command, speeds = Velocity(), []
    while base.velocity.speed > 0.2 * speed:
        base.advance(TIME_STEP)
        speeds.append(base.velocity.speed)
    speeds = [v for v in speeds if v < 0.8 * speed]
    return -np.polyfit(TIME_STEP * np.arange(len(speeds)), speeds, 1)[0]

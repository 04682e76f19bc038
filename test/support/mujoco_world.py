"""Wheeled rigid bodies in MuJoCo: motors of limited torque, tyres that can slip, and inertia."""

import math

import mujoco
import numpy as np

from intersection_manager.geometry.pose import Pose, Velocity

WHEEL_RADIUS, HALF_TRACK = 0.033, 0.08
TIME_STEP = 0.002

WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{time_step}" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <asset>{meshes}</asset>
  <worldbody><geom name="floor" type="plane" size="0 0 1"/>{bodies}{boxes}</worldbody>
  <actuator>{motors}</actuator>
</mujoco>
"""

BODY = """
<body name="{name}" pos="{x} {y} {z}" euler="0 0 {yaw}">
  <freejoint/>
  <inertial pos="0 0 0.01" mass="2" diaginertia="0.008 0.008 0.014"/>
  <geom {shape} pos="0 0 0.03"/>
  <geom type="sphere" size="0.01" pos="0.09 0 -0.0228" condim="1" priority="1"/>
  <geom type="sphere" size="0.01" pos="-0.09 0 -0.0228" condim="1" priority="1"/>
  {wheels}
</body>
"""

WHEEL = """
<body pos="0 {y} 0">
  <joint name="{name}" axis="0 1 0" armature="0.0002"/>
  <geom type="sphere" size="{radius}" mass="0.05"/>
</body>
"""

BOX = """
<body name="box {number}" pos="{x} {y} 0.15" mocap="true">
  <geom type="box" size="{half} {half} 0.15"/>
</body>
"""

LASER_HEIGHT = 0.15
"""Above every robot."""

MOTOR = '<velocity name="{name}" joint="{name}" kv="0.15" forcerange="-0.15 0.15"/>'


class World:
    """`touched` gathers the pairs of robots or boxes between which MuJoCo has found a contact.

    Each of `boxes` is an x, a y and a side.
    """

    def __init__(self, robots, boxes=()):
        self.model = mujoco.MjModel.from_xml_string(_describe(robots, boxes))
        self.data = mujoco.MjData(self.model)
        self.bases = {robot.name: Base(self, robot.name) for robot in robots}
        self.touched = set()
        mujoco.mj_forward(self.model, self.data)

    def cast(self, eye, directions):
        """The range along each level ray, by MuJoCo's own ray casting."""
        start, geom = np.array([*eye, LASER_HEIGHT]), np.zeros(1, np.int32)
        rays = (np.array([x, y, 0.0]) for x, y in directions)
        ranges = np.array(
            [mujoco.mj_ray(self.model, self.data, start, ray, None, 1, -1, geom) for ray in rays]
        )
        return np.where(ranges < 0, np.inf, ranges)

    def lift(self, box):
        self.data.mocap_pos[box, 2] += 1.0

    def run_until(self, time):
        model, data = self.model, self.data
        while data.time < time - TIME_STEP / 2:
            for base in self.bases.values():
                base.drive_motors()
            mujoco.mj_step(model, data)
            roots = model.body_rootid[model.geom_bodyid[data.contact.geom]]
            for pair in roots[roots.all(axis=1)]:  # The floor's root is 0.
                self.touched.add(frozenset(model.body(root).name for root in pair))


class Base:
    """Takes the place of a `SimulatedBase`. `poses` has one for each `advance`."""

    def __init__(self, world, name):
        self.command = Velocity()
        self.poses = []
        self._world, self._time = world, 0.0
        self._joint = world.data.joint(world.model.body(name).jntadr[0])
        self._motors = [world.data.actuator(f"{name}-{side}") for side in ("left", "right")]

    @property
    def pose(self):
        x, y, _, qw, qx, qy, qz = self._joint.qpos.tolist()
        return Pose(x, y, math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz)))

    @property
    def velocity(self):
        vx, vy, *_, yaw_rate = self._joint.qvel.tolist()
        yaw = self.pose.yaw
        return Velocity(vx * math.cos(yaw) + vy * math.sin(yaw), yaw_rate)

    def advance(self, duration):
        self._time += duration
        self._world.run_until(self._time)
        self.poses.append(self.pose)

    def drive_motors(self):
        speed, yaw_rate = self.command
        for motor, side in zip(self._motors, (-1, 1), strict=True):
            motor.ctrl = (speed + side * yaw_rate * HALF_TRACK) / WHEEL_RADIUS


def _describe(robots, boxes):
    meshes, bodies, motors = [], [], []
    for robot in robots:
        name, footprint = robot.name, robot.course.model.footprint
        if footprint.radius:
            shape = f'type="cylinder" size="{footprint.radius} 0.03"'
        else:
            corners = np.array([(x, y, z) for x, y in footprint.outline for z in (-0.03, 0.03)])
            meshes.append(f'<mesh name="{name}" vertex="{" ".join(map(str, corners.flat))}"/>')
            shape = f'type="mesh" mesh="{name}"'
        wheels = ""
        for side, y in (("left", HALF_TRACK), ("right", -HALF_TRACK)):
            wheels += WHEEL.format(name=f"{name}-{side}", y=y, radius=WHEEL_RADIUS)
            motors.append(MOTOR.format(name=f"{name}-{side}"))
        x, y, yaw = robot.course.pose(robot.start)
        place = {"x": x, "y": y, "z": WHEEL_RADIUS, "yaw": yaw}
        bodies.append(BODY.format(name=name, shape=shape, wheels=wheels, **place))
    parts = {"meshes": meshes, "bodies": bodies, "motors": motors}
    parts["boxes"] = [
        BOX.format(number=k, x=x, y=y, half=side / 2) for k, (x, y, side) in enumerate(boxes)
    ]
    return WORLD.format(time_step=TIME_STEP, **{key: "".join(xml) for key, xml in parts.items()})

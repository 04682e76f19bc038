"""One robot in Gazebo: its footprint as a rigid body, on two driven wheels and two casters."""

import math
from xml.etree.ElementTree import Element

import shapely

from ...geometry.model import Footprint, Model
from ...site.robot import Robot
from .bridge import topic
from .sdf import BODIES, GROUND, Numbers, collision, leaf, pose, system, tag, visual

WHEEL_FRICTION = 50.0
"""This friction is so high that the model's limits bind, and not the tyres."""

ODOMETRY_RATE = 50.0
"""Odometry is published at this rate [Hz]."""

_DARK = (0.1, 0.1, 0.1)

# The dimensions of the chassis are shares of `chassis_radius`.
_WHEEL_RADIUS = 0.25
_HALF_TRACK = 0.72
_CASTER_RADIUS = 0.12
_CASTER_OFFSET = 0.8
_HEIGHT = 1.0
_CASTER_LIFT = 0.002
"""The casters hover, so that the wheels carry all the weight."""

# The wheels are driven by velocity, so only a collision depends on these masses [kg].
_BODY_MASS = 2.0
_WHEEL_MASS = 0.1


def chassis_radius(footprint: Footprint) -> float:
    """Return the radius [m] of the largest circle about the tracked point within the footprint."""
    if len(footprint.outline) == 1:
        return footprint.radius
    outline = shapely.Polygon(footprint.outline)
    axle = shapely.Point(0, 0)
    return float(outline.exterior.distance(axle)) if outline.contains(axle) else 0.0


def robot_model(robot: Robot, colour: Numbers) -> Element:
    """Return the robot at rest on its start pose. Its origin is the tracked point, on the floor."""
    model = robot.course.model
    size = chassis_radius(model.footprint)
    x, y, yaw = robot.course.pose(robot.start)
    parts = [
        _body(robot.name, model.footprint, size, colour),
        *_wheel("left", _HALF_TRACK * size, _WHEEL_RADIUS * size),
        *_wheel("right", -_HALF_TRACK * size, _WHEEL_RADIUS * size),
        _drive(robot.name, model, size),
        system(
            "odometry-publisher",
            "OdometryPublisher",
            odom_topic=topic(robot.name, "odom"),
            odom_publish_frequency=ODOMETRY_RATE,
            odom_frame="map",
            robot_base_frame=f"{robot.name}/base_link",
        ),
    ]
    # SDFormat reserves some bare names, such as `world`.
    return tag("model", *parts, name=f"robot-{robot.name}", pose=pose(x, y, 0.0, yaw))


def _body(name: str, footprint: Footprint, size: float, colour: Numbers) -> Element:
    height = _HEIGHT * size
    axle = _WHEEL_RADIUS * size
    sensor = tag(
        "sensor", tag("contact", collision="body", topic=topic(name, "contacts")), name="bumper"
    )
    sensor.set("type", "contact")
    nose = tag("box", size=(0.6 * size, 0.15 * size, 0.05 * size))
    parts = [
        # The centre of mass is on the floor, so that no braking can tip the robot.
        _inertial(_BODY_MASS, size),
        # The collision shape reaches down to the floor, so that robots of any two sizes meet.
        collision("body", *_prism(footprint, 0.0, height), BODIES, 0.0),
        visual("shell", *_prism(footprint, axle, height), colour),
        visual("nose", nose, pose(0.6 * size, 0.0, height), _DARK),
        _caster("front", _CASTER_OFFSET * size, size),
        _caster("back", -_CASTER_OFFSET * size, size),
        sensor,
    ]
    return tag("link", *parts, name="base_link")


def _prism(footprint: Footprint, bottom: float, top: float) -> tuple[Element, Numbers]:
    """Return the footprint extruded between two heights [m], and the pose to put it at."""
    height = top - bottom
    middle = (top + bottom) / 2
    if len(footprint.outline) == 1:
        return tag("cylinder", radius=footprint.radius, length=height), pose(z=middle)
    outline = shapely.Polygon(footprint.outline)
    if outline.equals(outline.envelope):
        x0, y0, x1, y1 = outline.bounds
        box = tag("box", size=(x1 - x0, y1 - y0, height))
        return box, pose((x0 + x1) / 2, (y0 + y1) / 2, middle)
    points = (leaf("point", point) for point in outline.exterior.coords)
    return tag("polyline", *points, height=height), pose(z=bottom)


def _caster(name: str, x: float, size: float) -> Element:
    at = pose(x, 0.0, (_CASTER_RADIUS + _CASTER_LIFT) * size)
    return collision(name, tag("sphere", radius=_CASTER_RADIUS * size), at, GROUND, 0.0)


def _wheel(side: str, y: float, radius: float) -> tuple[Element, Element]:
    # A cylinder touches the floor with its rims, which widens the track; a sphere is exact.
    link = tag(
        "link",
        _inertial(_WHEEL_MASS, radius),
        collision("tyre", tag("sphere", radius=radius), pose(), GROUND, WHEEL_FRICTION),
        visual("wheel", tag("sphere", radius=radius), pose(), _DARK),
        name=f"{side}_wheel",
        pose=pose(0.0, y, radius),
    )
    axis = tag("axis", xyz=(0, 1, 0))
    joint = tag("joint", axis, name=f"{side}_joint", parent="base_link", child=f"{side}_wheel")
    joint.set("type", "revolute")
    return link, joint


def _inertial(mass: float, radius: float) -> Element:
    moment = 0.4 * mass * radius**2
    return tag("inertial", tag("inertia", ixx=moment, iyy=moment, izz=moment), mass=mass)


def _drive(name: str, model: Model, size: float) -> Element:
    limits = {
        "max_linear_velocity": model.max_speed,
        "min_linear_velocity": -model.max_speed,
        # These two are signed, so in reverse it is the first that limits braking.
        "max_linear_acceleration": max(model.max_acceleration, model.braking),
        "min_linear_acceleration": -model.braking,
        "max_angular_velocity": model.max_yaw_rate,
        "min_angular_velocity": -model.max_yaw_rate,
    }
    drive = system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_joint",
        right_joint="right_joint",
        wheel_separation=2 * _HALF_TRACK * size,
        wheel_radius=_WHEEL_RADIUS * size,
        topic=topic(name, "cmd_vel"),
        odom_topic=topic(name, "wheel_odom"),
    )
    drive.extend(leaf(key, limit) for key, limit in limits.items() if math.isfinite(limit))
    return drive

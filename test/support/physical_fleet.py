"""The scenario that the tests with a physics engine drive, and how they measure tracking."""

import math

import numpy as np
import shapely

MIXED_FLEET = """\
version: 1
step: 0.05
models:
  disc:
    footprint: {radius: 0.13}
    margin: 0.04
    max_speed: 0.4
    max_acceleration: 0.8
    braking: 0.8
    max_yaw_rate: 2.5
    actuator_lag: 0.05
  cart: {base: disc, footprint: {length: 0.32, width: 0.22}, margin: 0.06}
  wedge:
    base: disc
    footprint: {polygon: [[0.2, 0], [0.08, 0.12], [-0.12, 0.12], [-0.12, -0.12], [0.08, -0.12]]}
    margin: 0.07
paths:
  east: {points: [[-0.8, -0.3], [1.3, -0.3]]}
  north_then_east: {points: [[0.3, -1.3], [0.3, 1.0], [0.9, 1.0]]}
  west_on_a_bend: {points: [[0.8, 0.3], [-0.7, 0.3], [-1.3, 0.55]]}
  south_then_west: {points: [[-0.3, 1.3], [-0.3, -1.0], [-0.9, -1.0]]}
robots:
  - {name: a, model: disc, path: east}
  - {name: b, model: disc, path: north_then_east}
  - {name: c, model: wedge, path: west_on_a_bend}
  - {name: d, model: cart, path: south_then_west}
"""
"""Four crossings, two corners and a bend. Left alone, each robot runs into another."""

_ARC = [[0.3 + 1.5 * math.sin(k / 20), 2.5 - 1.5 * math.cos(k / 20)] for k in range(19)]

BOXED_IN = f"""\
{MIXED_FLEET.partition("paths:")[0]}paths:
  straight: {{points: [[0, 0], [1.5, 0]]}}
  bend: {{points: {[[0, 1], *_ARC]}}}
  aside: {{points: [[0, 2.5], [1.5, 2.5]]}}
robots:
  - {{name: a, model: disc, path: straight}}
  - {{name: b, model: cart, path: bend}}
  - {{name: c, model: disc, path: aside}}
"""
"""Three robots that never meet, for boxes to be put in their ways."""


def tracking_error(course, poses):
    """The furthest [m] that any point of the body was from where the course would have it.

    It shares no code with the controller's own estimate. The robot must have reached the end.
    """
    footprint, line = course.model.footprint, shapely.LineString(course.path.points)
    assert math.dist(poses[-1][:2], course.path.points[-1]) < course.model.margin
    planned = [course.pose(s) for s in np.arange(0, line.length, 0.0005)]
    for corner in course.corners:
        turn = corner.heading + np.linspace(0, corner.angle, 500)
        planned += [(*course.path.point(corner.s), yaw) for yaw in turn]
    outline = np.array([complex(*point) for point in footprint.outline])

    def place(poses):
        x, y, yaw = np.array(poses).T[:, :, None]
        return x + 1j * y + np.exp(1j * yaw) * outline

    allowed = place(planned)
    return max(float(np.abs(allowed - body).max(axis=1).min()) for body in place(poses))

"""A site on which a cart has to reverse twice, and how the tests see that it has."""

import math

from physical_fleet import MIXED_FLEET

_MAP = """\
levels:
  L1:
    vertices:
      - [0, 0, {name: west}]
      - [0.39, 0, {name: middle}]
      - [1.4, 0, {name: east}]
      - [0, 0.9, {name: bay}]
      - [0.39, 0.9, {name: next_bay}]
      - [1.4, -0.7, {name: dock}]
    lanes:
      - [0, 1, {is_bidirectional: true}]
      - [1, 2, {is_bidirectional: true}]
      - [0, 3, {is_bidirectional: true}]
      - [1, 4, {is_bidirectional: true}]
      - [2, 5, {orientation_constraint: forward}]
      - [5, 2, {orientation_constraint: backward}]
"""

BAYS = MIXED_FLEET.partition("paths:")[0] + (
    "map: {file: bays.yaml}\n"
    "robots:\n"
    f"  - {{name: a, model: cart, home: bay, yaw: {math.pi / 2}, goals: [dock, east]}}\n"
    f"  - {{name: b, model: cart, home: next_bay, yaw: {math.pi / 2}, stay: true}}\n"
)
"""`b` leaves `a` no room to turn in its bay, and the lane out of the dock is marked backward."""


def write_bays(folder):
    (folder / "bays.yaml").write_text(_MAP)


def assert_backs_out(rig):
    """Run to the end. Returns how far [m] `a` strayed from the middle of the two bays' lanes."""
    base, recording, motion = rig.bases["a"], rig.recording, []
    recording.on_frame = lambda samples: motion.append((base.pose, base.velocity.speed, samples[0]))
    rig.until(lambda: not recording.under_way or recording.faults)
    assert (recording.faults, recording.audit.collisions) == ({}, [])
    assert [mission.outcome.value for mission in recording.missions] == ["done", "done"]
    assert math.dist(base.pose[:2], (1.4, 0)) < 0.03
    strayed = 0.0
    for x, side in (0.0, 1), (1.4, -1):
        inside = [(pose, speed) for pose, speed, _ in motion if side * pose.y > 0.1]
        assert all(abs(pose.yaw - side * math.pi / 2) < 0.1 for pose, _ in inside)
        assert -0.22 < min(speed for _, speed in inside) < -0.18  # Half of its max_speed.
        strayed = max(strayed, *(abs(pose.x - x) for pose, _ in inside))
    # The trace counts distance and speed along the way, whichever way the robot faces.
    assert min(sample.v for *_, sample in motion) >= 0
    assert abs(motion[-1][2].s - (0.9 + 1.4 + 2 * 0.7)) < 0.05
    return strayed

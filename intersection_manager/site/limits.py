"""Bounds on what is read, so that a wrong file is refused at once. docs/scenarios.md lists them."""

from ..input_files import MEGABYTE

SCENARIO_BYTES = 4 * MEGABYTE
WAYPOINT_BYTES = 32 * MEGABYTE
MAP_BYTES = 32 * MEGABYTE
PICTURE_BYTES = 256 * MEGABYTE
CELLS = 64_000_000
"""The most cells of an occupancy map."""
VALUES = 1_000_000
"""The most keys, values, lists and mappings in one file, with every alias expanded."""
NESTING = 32
NAME_LENGTH = 200

MODELS = 1_000
PATHS = 10_000
ROBOTS = 10_000
FLOWS = 1_000
EVENTS = 100_000
MANAGERS = 8
OUTLINE_VERTICES = 64
SPEED_LIMITS = 1_000
PATH_POINTS = 100_000
TOTAL_POINTS = 2_000_000
"""The most points of all paths, and of all courses, where a path counts once for each model."""
PLACES = 100_000

COORDINATE = 1e8
"""The largest coordinate [m]. It holds UTM and Web Mercator, and keeps floats exact to 15 nm."""
PATH_LENGTH = 100_000.0
TIME = 1e7
LIFETIME_STEPS = 1_000

# Each range is the least and the most, in SI units.
STEP = (0.001, 10.0)
BODY = (0.001, 100.0)
RESOLUTION = (0.001, 10.0)
SPEED = (0.001, 200.0)
RATE = (0.001, 1e6)
"""The range of acceleration, braking, jerk and yaw."""
FLOW_RATE = (0.0, 100.0)
WEIGHT = (0.001, 1_000.0)
LAG = (0.0, 60.0)
"""The range of the lags of actuators and messages."""

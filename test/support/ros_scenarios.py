"""Short scenarios for the tests that run in real processes."""

SITE = """\
version: 1
step: 0.05
models:
  disc: {footprint: {radius: 0.15}, margin: 0.08, max_speed: 0.6, max_acceleration: 1, braking: 1}
paths:
  east: {points: [[-1, 0], [1, 0]]}
  north: {points: [[0, -1], [0, 1]]}
  hook: {points: [[5, 5], [5, 5.6], [5.4, 5.6]]}
robots:
"""

CROSSING = SITE + (
    "  - {name: a, model: disc, path: east}\n"
    "  - {name: b, model: disc, path: north}\n"
    "priorities: [[a, b]]\n"
)
"""Left alone, the two reach the middle together."""

ALONE = SITE + "  - {name: a, model: disc, path: hook}\n"

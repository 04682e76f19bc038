"""The quality of service of each topic, and why."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LINK = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""States, commands and heartbeats. The next one replaces a lost one sooner than a resend would;
the depth keeps a namesake or a second manager from crowding out the rightful sender."""

SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""To listen to odometry, poses, scans and velocities: it matches every publisher."""

ODOMETRY = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The same for odometry that waits to be read until the next control period."""

ANSWERS = QoSProfile(depth=5, reliability=ReliabilityPolicy.RELIABLE)
"""To listen to velocities in lockstep, where no next one comes until this one has. Even
loopback loses messages, when the reader is too busy to take them."""

PULSE = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""To publish a controller's pulse, and to await it in lockstep: reliable and latched, since the
clock may already be waiting for it when its two ends find each other."""

TRANSFORMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""tf, where many publishers share one topic."""

STATIC_TRANSFORMS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""To publish velocities, odometry and the clock: it matches every subscriber."""

STATUS = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
"""Status and diagnostics. Not latched, so that a dead manager's last word never looks current."""

PRESENCE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""What managers tell one another several times a second."""

JOURNAL = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""To publish the journal: reliable and latched, for a standby that starts later."""

JOURNALS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""To read them: the depth keeps one manager's from crowding out another's."""

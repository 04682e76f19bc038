"""The quality of service of each topic, and why."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LINK = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For states, commands and heartbeats. The next message replaces a lost one sooner than a resend.

The depth keeps a namesake or a second manager from crowding out the rightful sender.
"""

SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For listening to odometry, poses, scans and velocities. It matches every publisher."""

ODOMETRY = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For listening to odometry that waits to be read until the next control period."""

ANSWERS = QoSProfile(depth=5, reliability=ReliabilityPolicy.RELIABLE)
"""For listening to velocities in lockstep, where the next comes only after this one has arrived.

Even loopback loses messages, when the reader is too busy to take them.
"""

PULSE = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For publishing a controller's pulse, and for awaiting it in lockstep.

It is reliable and latched, since the clock may already be waiting when the two ends connect.
"""

TRANSFORMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For tf, where many publishers share one topic."""

STATIC_TRANSFORMS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""For publishing velocities, odometry and the clock. It matches every subscriber."""

STATUS = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
"""For status and diagnostics. It is not latched, so a dead manager's status never looks current."""

PRESENCE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For what managers tell one another several times a second."""

JOURNAL = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For publishing the journal. It is reliable and latched, for a standby that starts later."""

JOURNALS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For reading journals. The depth keeps one manager's journal from crowding out another's."""

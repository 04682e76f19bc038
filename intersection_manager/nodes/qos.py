"""The quality of service of each topic, and why."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LINK = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""States, commands and heartbeats use this.

The next message replaces a lost one sooner than a resend would.
The depth keeps a namesake or a second manager from crowding out the rightful sender.
"""

SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Subscribers to odometry, poses, scans and velocities use this. It matches every publisher."""

ODOMETRY = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
"""This is for odometry that waits to be read until the next control period."""

ANSWERS = QoSProfile(depth=5, reliability=ReliabilityPolicy.RELIABLE)
"""Subscribers to velocities use this in lockstep, where nothing follows a lost message.

Even loopback loses messages, when the reader is too busy to take them.
"""

PULSE = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""A controller publishes its pulse with this, and the lockstep clock awaits it with this.

It is reliable and latched, since the clock may already be waiting when the two ends connect.
"""

TRANSFORMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""This is for tf, where many publishers share one topic."""

STATIC_TRANSFORMS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""Publishers of velocities, odometry and the clock use this. It matches every subscriber."""

STATUS = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
"""Status and diagnostics are not latched, so that a dead manager's never look current."""

PRESENCE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""This is for what managers tell one another several times a second."""

JOURNAL = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""The journal is published reliably and latched, for a standby that starts later."""

JOURNALS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Readers of journals use this. The depth keeps one manager's from crowding out another's."""

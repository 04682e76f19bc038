"""The small distances [m] that absorb rounding, from the least to the greatest.

They are kept together because each has to be clearly larger than some that come before it.
"""

NEGLIGIBLE = 1e-9
"""A length or an angle below this is treated as zero."""

SAME_POINT = 1e-6
"""Successive points of a path that are closer than this count as one."""

S_TOLERANCE = 1e-6
"""Distances along a course that differ by less than this count as equal.

In later laps, rounding could otherwise put an `s` at a corner on the wrong side of that corner.
"""

PIECE_OVERLAP = 1e-5
"""Each piece of a sweep reaches this far into its neighbours, so that their regions join."""

SHORTEST_PART = 4e-5
"""No part of a route is shorter, so that a part has a direction and has room for a turn."""

SHORT_OF_A_TURN = 1e-4
"""A permit or a claim that ends this far before a corner leaves out the turn there.

It exceeds the distance by which a piece overlaps, or a part is lengthened, into that turn.
"""

SHAPE_PADDING = 1e-4
"""Every swept shape is grown by this, so that a robot without a margin is safe from rounding.

It also covers the difference between pieces or parts that count as one.
"""

"""A laser's mounting, from static transforms or a parameter."""

import math

import pytest

from intersection_manager.driving.mountings import StaticTree, UnknownMounting, read_mounting
from intersection_manager.driving.pose import Pose
from intersection_manager.errors import InputError

LEVEL, ROLLED, HALF = (0, 0, 0, 1), (1, 0, 0, 0), math.sqrt(0.5)


def test_links_below_an_upside_down_bracket_are_mirrored_and_the_base_may_be_a_sibling():
    tree = StaticTree()
    tree.set("chassis", "base", (0.1, 0, -0.05), LEVEL)
    tree.set("/chassis", "bracket", (0.3, 0, 0.2), ROLLED)
    tree.set("bracket", "laser", (0, 0.05, 0), (0, 0, HALF, HALF))
    pose, upside_down = tree.mounting("base", "/laser")
    assert upside_down and pose == pytest.approx((0.2, -0.05, -math.pi / 2))


def test_a_tilted_laser_is_refused_and_broken_links_lead_nowhere():
    tree = StaticTree()
    tree.set("base", "tilted", (0, 0, 0), (0, HALF, 0, HALF))
    tree.set("base", "unset", (0, 0, 0), (0, 0, 0, 0))
    tree.set("loop", "loop", (0, 0, 0), LEVEL)
    assert tree.mounting("base", "unset") is tree.mounting("base", "loop") is None
    with pytest.raises(UnknownMounting, match="tilted by 90 degrees"):
        tree.mounting("base", "tilted")


def test_a_mounting_is_read_from_text():
    assert read_mounting("-0.04 0 1.57") == (Pose(-0.04, 0, 1.57), False)
    assert read_mounting("0.1, 0, 0 upside_down") == (Pose(0.1), True)


@pytest.mark.parametrize("text", ["0 0", "0 0 90", "nan 0 0", "0 0 0 flipped"])
def test_text_that_is_no_mounting_is_refused(text):
    with pytest.raises(InputError, match="laser_mounting"):
        read_mounting(text)

"""A laser's mounting, from static transforms or a parameter."""

import math

import pytest

from intersection_manager.controller.localisation.frames import Transform, TransformTree
from intersection_manager.controller.perception.mountings import (
    UnknownMounting,
    find_mounting,
    read_mounting,
)
from intersection_manager.errors import InputError
from intersection_manager.geometry.pose import Pose

LEVEL = (0, 0, 0, 1)
ROLLED = (1, 0, 0, 0)
HALF = math.sqrt(0.5)


def test_links_below_an_upside_down_bracket_are_mirrored_and_the_base_may_be_a_sibling():
    tree = TransformTree()
    tree.set("chassis", "base", Transform((0.1, 0, -0.05), LEVEL))
    tree.set("/chassis", "bracket", Transform((0.3, 0, 0.2), ROLLED))
    tree.set("bracket", "laser", Transform((0, 0.05, 0), (0, 0, HALF, HALF)))
    pose, upside_down = find_mounting(tree, "base", "/laser")
    assert upside_down and pose == pytest.approx((0.2, -0.05, -math.pi / 2))


def test_a_tilted_laser_is_refused_and_broken_links_lead_nowhere():
    tree = TransformTree()
    tree.set("base", "tilted", Transform((0, 0, 0), (0, HALF, 0, HALF)))
    tree.set("base", "unset", Transform((0, 0, 0), (math.nan,) * 4))
    tree.set("loop", "loop", Transform((0, 0, 0), LEVEL))
    assert find_mounting(tree, "base", "unset") is find_mounting(tree, "base", "loop") is None
    with pytest.raises(UnknownMounting, match="tilted by 90 degrees"):
        find_mounting(tree, "base", "tilted")


def test_a_mounting_is_read_from_text():
    assert read_mounting("-0.04 0 1.57") == (Pose(-0.04, 0, 1.57), False)
    assert read_mounting("0.1, 0, 0 upside_down") == (Pose(0.1), True)


@pytest.mark.parametrize("text", ["0 0", "0 0 90", "nan 0 0", "0 0 0 flipped"])
def test_text_that_is_no_mounting_is_refused(text):
    with pytest.raises(InputError, match="laser_mounting"):
        read_mounting(text)

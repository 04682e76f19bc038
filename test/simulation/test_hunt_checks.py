"""Each of the hunt's checks passes today's manager, and fails one that breaks its promise."""

from unittest import mock

import pytest
from hunt.case import Case
from hunt.edits import Edit
from hunt.judge import judge

from intersection_manager.fleet.journal_replica import JournalReplica
from intersection_manager.fleet.manager import Manager

MODEL = {"footprint": {"radius": 0.15}, "margin": 0.1}
MODEL |= {"max_speed": 1.5, "max_acceleration": 2, "braking": 2}

PLACES = {"west": (0, 0), "middle": (4, 0), "east": (7, 0), "left": (0, 2), "right": (3, 2)}


def two_corridors(events=(), goals=("east",), others=(), mutex="", edit=None):
    """Robot `a` starts in the west. The second corridor is not joined to the first."""
    lanes = [[0, 1, {"mutex": mutex}], [1, 2, {}], [3, 4, {"mutex": mutex}]]
    lanes += [[end, start, keys] for start, end, keys in lanes]
    vertices = [[x, y, {"name": name}] for name, (x, y) in PLACES.items()]
    robots = [{"name": "a", "model": "m", "home": "west", "goals": list(goals)}, *others]
    scenario = {"version": 1, "step": 0.1, "models": {"m": MODEL}, "paths": {}, "robots": robots}
    scenario |= {"events": list(events), "disturbances": {"stops": [], "blackouts": []}}
    level = {"vertices": vertices, "lanes": lanes}
    return Case(0, scenario, {"levels": {"floor": level}}, pace=0.5, edit=edit)


RESTART = {"at": 1.5, "do": "restart_manager"}
CLOSURE = {"at": 0.0, "do": "close_lane", "from": "middle", "to": "east"}
SEND = {"at": 1.0, "do": "send", "robot": "a", "place": "east"}
NEW_MARGIN = Edit(at=8.0, orderly=False, what="margin", whose="m", value=0.11)


@pytest.mark.parametrize(
    ("kind", "case"),
    [
        ("order lost", two_corridors([{"at": 1.0, "do": "hold", "robot": "a"}, RESTART])),
        ("order lost", two_corridors([{"at": 1.0, "do": "stop"}, RESTART])),
        ("closure ignored", two_corridors([CLOSURE, RESTART])),
        ("mission lost", two_corridors([SEND, RESTART], goals=[])),
        ("goal repeated", two_corridors(goals=["middle", "east"], edit=NEW_MARGIN)),
    ],
)
def test_a_manager_that_forgets_its_journal_is_caught(kind, case):
    assert judge(case)[:2] == ("", "")
    with mock.patch.multiple(JournalReplica, adopt=mock.DEFAULT, check_against_robots=mock.DEFAULT):
        assert judge(case).kind == kind


def test_a_manager_that_ignores_a_mutex_group_is_caught():
    other = {"name": "b", "model": "m", "home": "left", "goals": ["right"]}
    case = two_corridors(others=[other], mutex="group")
    assert judge(case)[:2] == ("", "")
    start = Manager.__init__

    def without_groups(manager, scenario, **options):
        for *_, lane in scenario.lanes.edges(data=True):
            lane.pop("mutex", None)
        start(manager, scenario, **options)

    with mock.patch.object(Manager, "__init__", without_groups):
        assert judge(case).kind == "mutex ignored"

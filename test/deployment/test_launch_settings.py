"""What the launch files make of arguments, parameter files and their surroundings."""

import re
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from ros_scenarios import ALONE, CROSSING

from intersection_manager.deployment import plans
from intersection_manager.deployment.gazebo_plan import GAZEBO, gazebo, generate
from intersection_manager.deployment.parameters import Parameters, parameter
from intersection_manager.deployment.plans import controller, fleet, manager, simulation
from intersection_manager.deployment.scenario import OFFICE
from intersection_manager.deployment.settings import Scope
from intersection_manager.errors import InputError

PAGE = Path(__file__).parents[2] / "docs/ros.md"
SITE = {"scenario": "site.yaml"}
A = SITE | {"robot": "a"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "site.yaml").write_text(CROSSING)
    (tmp_path / "alone.yaml").write_text(ALONE)
    monkeypatch.chdir(tmp_path)


def file(sections, name="p.yaml"):
    """A parameter file; `sections` has each node's parameters as text."""
    text = "".join(f"{node}:\n  ros__parameters: {{{some}}}\n" for node, some in sections.items())
    Path(name).write_text(text)
    return name


def values(processes, name, executable=None):
    return [
        process.parameters[name]
        for process in processes
        if name in process.parameters and executable in (None, process.executable)
    ]


def test_each_source_beats_those_before_it():
    def source(given, *scope):
        return controller(A | given, Scope(parameters=scope))[0].parameters["pose_source"]

    outer = file({"/a/controller": "pose_source: pose"}, "outer.yaml")
    own = {"params_file": file({"/**": "pose_source: shared_tf"})}
    set_tf = "pose_source", "tf"
    assert source({}) == "odom"
    assert source({}, set_tf) == source({}, outer, set_tf) == "tf"
    assert source({}, set_tf, outer) == "pose"
    assert source(own, outer, set_tf) == "shared_tf"
    assert source(own | {"pose_source": "odom"}, outer, set_tf) == "odom"
    assert source({"pose_source": "", "params_file": "", "namespace": ""}, set_tf) == "tf"
    assert source({}, ("controller:pose_source", "tf"), ("other:pose_source", "pose")) == "tf"


@pytest.mark.parametrize(
    ("node", "robots"),
    [
        *((node, "ab") for node in ("/**", "controller", "/**/controller", "/site/*/controller")),
        *((node, "a") for node in ("/site/a/controller", "a/controller", "/site/a/**", "/**/a/*")),
        *((node, "") for node in ("/a/controller", "/*", "/*/controller", "controller_server")),
    ],
)
def test_whom_a_section_is_for(node, robots):
    given = SITE | {"namespace": "site", "params_file": file({node: "pose_source: tf"})}
    assert values(fleet(given), "pose_source") == ["tf" if r in robots else "odom" for r in "ab"]


def test_the_more_specific_section_wins_wherever_it_stands():
    Path("p.yaml").write_text(
        "a: {controller: {ros__parameters: {blind_distance: 3}}}\n"
        "controller: {ros__parameters: {blind_distance: 2, pose_timeout: 5e-1}}\n"
        "/**: {ros__parameters: {blind_distance: 1, base_stops: yes, other: {of: [nav2]}}}\n"
    )
    processes = fleet(SITE | {"params_file": "p.yaml"})
    assert values(processes, "blind_distance") == [3.0, 2.0]
    assert values(processes, "pose_timeout") == [0.5, 0.5]
    assert values(processes, "base_stops") == [True, True]


@pytest.mark.parametrize("plan", [manager, controller, fleet, simulation, gazebo])
@pytest.mark.parametrize("node", ["/**", "intersection_manager", "controller", "/a/controller"])
def test_the_scenario_and_the_clock_hold_for_all_wherever_they_are_set(plan, node):
    own = file({node: "scenario: site.yaml, use_sim_time: true"})
    processes = [p for p in plan({"params_file": own, "robot": "a"}) if p.executable != "robots"]
    assert set(values(processes, "scenario")) == {str(Path("site.yaml").absolute())}
    assert set(values(processes, "use_sim_time")) == {True}


def test_separate_computers_may_keep_the_scenario_in_different_places():
    own = {"intersection_manager": "scenario: site.yaml", "controller": "scenario: alone.yaml"}
    given = {"params_file": file(own), "robot": "a"}
    assert Path(*values(manager(given), "scenario")).name == "site.yaml"
    assert Path(*values(controller(given), "scenario")).name == "alone.yaml"
    with pytest.raises(InputError, match=r"^p.yaml:4: scenario must be the same .* p.yaml:2: "):
        fleet(given)


@pytest.mark.parametrize("plan", [simulation, gazebo])
def test_simulated_robots_have_a_scenario_by_default(plan):
    assert set(values(plan({}), "scenario")) == {str(OFFICE)}
    chosen = plan({}, Scope(parameters=[("scenario", "alone.yaml")]))
    assert values(chosen, "robot") == ["a"]


@pytest.mark.parametrize("plan", [manager, controller, fleet])
def test_physical_robots_have_none(plan):
    with pytest.raises(InputError, match="no scenario is given"):
        plan({"robot": "tb1"})


@pytest.mark.parametrize(
    ("given", "lockstep", "sim_time", "warned"),
    [
        ({}, True, True, False),
        ({"lockstep": "false"}, False, False, False),
        ({"use_sim_time": "false"}, False, False, False),
        ({"lockstep": "false", "use_sim_time": "true"}, False, True, False),
        ({"lockstep": "true", "use_sim_time": "false"}, True, True, True),
    ],
)
def test_the_clock_of_the_simulation(given, lockstep, sim_time, warned):
    notes = []
    bases, *others = simulation(given, Scope(warn=notes.append))
    assert bases.parameters["lockstep"] is lockstep
    assert bases.parameters["use_sim_time"] is (sim_time and not lockstep)
    assert (set(values(others, "use_sim_time")), bool(notes)) == ({sim_time}, warned)


def test_gazebo_says_that_it_cannot_do_without_its_clock():
    notes = []
    given = {"params_file": file({"/**": "use_sim_time: false"})}
    assert set(values(gazebo(given, Scope(warn=notes.append)), "use_sim_time")) == {True}
    assert notes == ["p.yaml:2: use_sim_time is true here: Gazebo stamps its odometry by /clock"]


@pytest.mark.parametrize(
    ("pushed", "given", "namespace"),
    [
        ("/", {"robot": "a"}, "a"),
        ("/a", {"robot": "a"}, "a"),
        ("/a", {}, "a"),
        ("/a", {"namespace": "a", "robot": "a"}, "a"),
        ("/", {"namespace": "/a/"}, "a"),
        ("/site", {"robot": "a"}, "site/a"),
        ("/site", {"namespace": "site", "robot": "a"}, "site/a"),
        ("/site", {"namespace": "a"}, "site/a"),
        ("/site", {"namespace": "/other", "robot": "a"}, "other/a"),
        ("/site", {"namespace": "/", "robot": "a"}, "a"),
        ("/villa", {"robot": "a"}, "villa/a"),
    ],
)
def test_no_namespace_is_doubled(pushed, given, namespace):
    processes = controller(SITE | given, Scope(pushed))
    assert [process.namespace for process in processes] == [namespace] * 2
    assert values(processes, "robot") == ["a"]


@pytest.mark.parametrize(
    ("given", "scope", "topic"),
    [
        ({}, {}, "/a/cmd_vel"),
        ({"cmd_vel_topic": "drive/cmd_vel"}, {}, "/a/drive/cmd_vel"),
        ({"cmd_vel_topic": "/bases{ns}/in"}, {}, "/bases/a/in"),
        ({"cmd_vel_topic": "~/out"}, {}, "/a/controller/out"),
        ({}, {"parameters": [("cmd_vel_topic", "set")]}, "/a/set"),
        ({}, {"remappings": [("/b/cmd_vel", "no"), ("cmd_vel", "x"), ("cmd_vel", "no")]}, "/a/x"),
        ({}, {"remappings": [("controller:/a/cmd_vel", "/y")]}, "/y"),
        ({}, {"remappings": [("watchdog:cmd_vel", "no")]}, "/a/cmd_vel"),
        ({"cmd_vel_topic": "given"}, {"remappings": [("cmd_vel", "no")]}, "/a/given"),
    ],
)
def test_the_watchdog_guards_the_topic_that_the_controller_uses(given, scope, topic):
    processes = controller(A | given, Scope(**scope))
    assert [dict(process.remappings)["cmd_vel"] for process in processes] == [topic] * 2


def test_a_robot_is_launched_without_the_occupancy_map():
    Path("site.yaml").write_text(CROSSING + "occupancy: {file: absent.yaml}\n")
    assert [process.executable for process in controller(A)] == ["controller", "watchdog"]
    with pytest.raises(InputError, match="absent"):
        manager(SITE)


def test_the_watchdog_and_the_bases_follow_the_controllers_twist():
    own = {"/**": "stamped: true", "/b/controller": "stamped: false"}
    assert values(fleet(SITE | {"params_file": file(own)}), "stamped") == [True] * 2 + [False] * 2
    with pytest.raises(InputError, match="stamped must be the same"):
        simulation(SITE | {"params_file": file(own)})
    given = SITE | {"params_file": file({"controller": "stamped: false"})}
    assert values(simulation(given), "stamped") == [False] * 5


def test_simulated_bases_follow_the_namespace_and_the_topics(tmp_path):
    own = file({"b/controller": "stamped: false, cmd_vel_topic: in"})
    given, scope = SITE | {"odom_topic": "drive/odom"}, Scope("/site")
    bases = simulation(given, scope)[0]
    assert bases.namespace == "site"
    assert bases.remappings == [(f"/site/{r}/odom", f"/site/{r}/drive/odom") for r in "ab"]
    written = generate(given | {"params_file": own}, tmp_path, scope).bridge_configuration
    bridged = {
        entry["gz_topic_name"]: (entry["ros_topic_name"], entry["ros_type_name"].split("/")[-1])
        for entry in yaml.safe_load(written.read_text())
    }
    assert bridged["/clock"] == ("/clock", "Clock")
    assert bridged["/a/cmd_vel"] == ("/site/a/cmd_vel", "TwistStamped")
    assert bridged["/b/cmd_vel"] == ("/site/b/in", "Twist")
    assert bridged["/b/odom"] == ("/site/b/drive/odom", "Odometry")
    assert bridged["/b/contacts"] == ("/site/b/contacts", "Contacts")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "p.yaml: no such file"),
        ("", "p.yaml:1: the file is empty"),
        ("a: [1\nb: 2", "p.yaml:2: not valid YAML"),
        ("- a", "p.yaml:1: expected keys with values"),
        ("controller:\n  stamped: true", "p.yaml:2: controller.stamped: parameters belong under"),
        ("ros__parameters: {stamped: true}", "p.yaml:1: ros__parameters: parameters belong under"),
        ("/**:\n ros__parameters:\n  pose_source: gps", "p.yaml:3: parameter pose_source must be"),
        ("/**:\n ros__parameters:\n  stamped: [true]", "p.yaml:3: stamped needs a single value"),
        ("/**:\n ros__parameters:\n  use_sim_time: 1", "p.yaml:3: use_sim_time must be true or"),
        ("/**:\n ros__parameters:\n  odom_topic: a b", "p.yaml:3: 'a b' is not a valid topic"),
        ("controller:\n ros__parameters:\n  pose_sorce: tf", "p.yaml:3: .* mean 'pose_source'"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_place(text, message):
    if text is not None:
        Path("p.yaml").write_text(text)
    with pytest.raises(InputError, match=f"^{message}.*$"):
        fleet(SITE | {"params_file": "p.yaml"})


@pytest.mark.parametrize(
    ("plan", "given", "message"),
    [
        (controller, {}, "no robot is given"),
        (controller, {"namespace": "site"}, "no robot named 'site'"),
        (manager, {"namespace": "my-site"}, "'my-site' is not a valid namespace"),
        (fleet, {"cmd_vel_topic": "/cmd_vel"}, "a and b would both use /cmd_vel"),
    ],
)
def test_bad_names(plan, given, message):
    with pytest.raises(InputError, match=message):
        plan(SITE | given)


def test_what_would_have_no_effect_is_pointed_out():
    notes = []
    own = file({"/controller": "pose_source: tf", "watchdog": "colour: red", "amcl": "x: 1"})
    controller(A | {"params_file": own}, Scope(warn=notes.append))
    assert notes == [
        "the parameters for '/controller' do not apply to /a/controller",
        "p.yaml:4: /a/watchdog has no parameter 'colour'",
    ]


def test_an_empty_state_folder_still_means_nowhere():
    assert values(manager(SITE | {"state_folder": ""}), "state_folder") == [""]


def test_a_new_parameter_becomes_an_optional_argument():
    @dataclass(frozen=True)
    class Laser(Parameters):
        scan_topic: str = parameter("Where.", default="")
        frame: str = parameter("Which.", default="Laser")

    assert plans.launch_arguments(Laser)[:2] == [
        ("scan_topic", "", "Where."),
        ("frame", "Laser", "Which."),
    ]


@pytest.mark.parametrize(
    "plan", [plans.MANAGER, plans.CONTROLLER, plans.FLEET, plans.SIMULATION, GAZEBO]
)
def test_the_defaults_that_are_shown_are_those_that_hold(plan):
    shown = {name: default for name, default, _ in plan.arguments}
    assert {"params_file", "namespace", "use_sim_time"} <= set(shown)
    assert plan.processes(shown | A) == plan.processes(A)


def test_the_manuals_parameter_file():
    (text,) = re.findall(r"^```yaml\n(.*?)^```", PAGE.read_text(), re.S | re.M)
    Path("p.yaml").write_text(text)
    processes = fleet({"params_file": "p.yaml"}, Scope(substitute=lambda text: str(OFFICE)))
    assert values(processes, "pose_source") == ["shared_tf", "tf", "shared_tf"]
    assert dict(processes[2].remappings) == {"cmd_vel": "/tb1/diff_drive_controller/cmd_vel"}

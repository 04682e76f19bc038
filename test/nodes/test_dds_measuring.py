"""`intersection-manager measure`, as a process, on a base that never stops by itself."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped
from ros_rig import TRUTH, relay
from ros_scenarios import ALONE

from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.nodes import qos
from intersection_manager.nodes.cmd_vel import VelocityPublisher, subscribe_velocity
from intersection_manager.nodes.messages import VehicleState, write_pose

COMMAND = "measure --radius 0.15 --max-speed 0.5 --namespace a --use-sim-time"


class Measuring:
    def __init__(self, rig, options="--yes", answer=""):
        self.rig = rig
        self.process = subprocess.Popen(
            [sys.executable, "-m", "intersection_manager", *f"{COMMAND} {options}".split()],
            cwd=Path(__file__).parents[2],
            text=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        )
        rig.processes.append(self.process)
        with self.process.stdin as keyboard:
            keyboard.write(answer)

    def reaches(self, speed):
        """Wait until the base is that fast. If the process ends first, fail with what it said."""
        rig, process = self.rig, self.process
        rig.until(lambda: rig.speed("a") > speed or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()

    def ends(self, status):
        """Its last line on stderr; `printed` is its output."""
        self.rig.until(lambda: self.process.poll() is not None)
        with self.process.stdout as output, self.process.stderr as errors:
            self.printed, self.said = output.read(), errors.read()
        assert self.process.returncode == status and "Traceback" not in self.said, self.said
        return self.said.splitlines()[-1]


def commands(rig):
    heard = []
    subscribe_velocity(rig.node, "a/cmd_vel", True, lambda v, _: heard.append(v), qos.ANSWERS)
    return heard


def test_it_asks_drives_and_prints_the_model(rig):
    rig = rig(ALONE, *TRUTH, "-r", "/a/odom:=/a/wheels", stamped=False, speed=20.0)
    tracker = rig.node.create_publisher(PoseStamped, "/tracker", 1)

    def track(header, true):
        message = PoseStamped(header=header)
        write_pose(true, message.pose.position, message.pose.orientation)
        tracker.publish(message)

    relay(rig, Pose(3.0, -2.0, 2.0), track)
    options = "--unstamped --odom-topic wheels --pose-source pose --pose-topic /tracker --name tb"
    measuring = Measuring(rig, options, answer="y\n")
    rig.until(lambda: rig.speed("a") > 0)
    for moment in np.arange(0, 200, 10) + rig.recording.time:  # Each wait has its own limit.
        rig.until(lambda t=moment: rig.recording.time > t or measuring.process.poll() is not None)
    assert measuring.ends(0) == "run 8 of 8 at 0.50 m/s"
    assert "3.5 m by 1 m" in " ".join(measuring.said.split())
    model = yaml.safe_load(measuring.printed)["models"]["tb"]
    assert 1 / 1.4 <= model["braking"] <= 1 and model["actuator_lag"] < 0.1
    assert "Pose and odometry differed" in measuring.printed


@pytest.mark.parametrize(("answer", "status", "said"), [("n\n", 1, "Nothing"), ("", 2, "--yes")])
def test_without_a_yes_nothing_is_sent(rig, answer, status, said):
    rig = rig(ALONE)
    heard = commands(rig)
    assert said in Measuring(rig, "", answer).ends(status) and heard == []


def test_it_refuses_beside_a_controller(rig):
    rig = rig(ALONE).host("a")
    rig.finishes()
    rig.wait(2)
    pose = rig.bases["a"].pose
    assert "publishes on /a/cmd_vel: end it first" in Measuring(rig).ends(2)
    assert rig.bases["a"].pose == pose


def test_it_refuses_beside_a_controller_that_is_quiet(rig):
    rig = rig(ALONE)
    heard = commands(rig)
    rig.node.create_publisher(VehicleState, "a/vehicle_state", qos.LINK)
    assert "a controller publishes on /a/cmd_vel" in Measuring(rig).ends(2) and heard == []


@pytest.mark.parametrize(
    "key", [signal.SIGINT, signal.SIGHUP, signal.SIGTSTP], ids=lambda s: s.name
)
def test_a_signal_stops_the_base(rig, key):
    rig = rig(ALONE, speed=4.0)
    measuring = Measuring(rig)
    measuring.reaches(0.1)
    measuring.process.send_signal(key)
    measuring.ends(130)
    assert measuring.printed == ""
    rig.until(lambda: rig.bases["a"].command == Velocity())


def test_stale_odometry_stops_the_base(rig):
    rig = rig(ALONE, *TRUTH, speed=4.0)
    relay(rig, Pose())
    measuring = Measuring(rig)
    measuring.reaches(0.1)
    (truth,) = [own for own in rig.node.subscriptions if own.topic_name == "/truth"]
    rig.node.destroy_subscription(truth)
    assert "odometry is more than 0.2 s old" in measuring.ends(2)
    rig.until(lambda: rig.bases["a"].command == Velocity())


def test_somebody_elses_command_ends_it(rig):
    rig = rig(ALONE, speed=4.0)
    joystick = VelocityPublisher(rig.node, True)
    measuring = Measuring(rig, "--yes --cmd-vel-topic /cmd_vel")
    subscribe_velocity(rig.node, "cmd_vel", True, lambda *_: None)
    rig.node.create_timer(0.5, lambda: joystick.publish(Velocity()))
    assert "something else publishes on /cmd_vel" in measuring.ends(2)


def test_a_base_that_listens_for_the_other_twist_is_named(rig):
    said = Measuring(rig(ALONE, stamped=False, speed=1.0)).ends(2)
    assert "robots listens for Twist on /a/cmd_vel" in said and "--unstamped" in said


@pytest.mark.parametrize("option", ["--namespace 1a", "--odom-topic a//b", "--pose-topic {ns"])
def test_a_bad_name_is_refused_before_the_question(rig, option):
    measuring = Measuring(rig(ALONE), option)
    assert measuring.ends(2) == measuring.said.strip()
    assert option.split()[1] in measuring.said

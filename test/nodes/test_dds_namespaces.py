"""The manager on one host and the robots on another, with a bad link between them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from namespaces import joined_hosts, why_not
from physical_fleet import MIXED_FLEET
from ros_rig import HANG, QUIET, Rig

from intersection_manager.deployment.loopback import end_nodes, private_domain, ros_arguments
from intersection_manager.nodes.operator_client import OperatorClient
from intersection_manager.nodes.runtime import running
from intersection_manager.nodes.simulated import clock
from intersection_manager.site.robot import Goal

LOSS = 30
"""[%] each way."""


@pytest.mark.parametrize("trial", ["cross", "give_orders"])
def test_despite_loss_and_partitions(trial, tmp_path):
    if reason := why_not():
        pytest.skip(reason)
    file = tmp_path / "scenario.yaml"
    file.write_text(MIXED_FLEET + "command_lifetime: 0.4\n")
    # In a new process, since DDS remembers the interfaces that it has seen in this one.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, __file__, trial, file]
    subprocess.run(command, env=environment, check=True, timeout=6 * HANG)


def give_orders(rig, manager, _):
    """Each makes new clients, of which the manager may learn only in part before it is asked."""
    rig.robots.clock.paused = True  # Or a result might expire before it is asked for.
    operator = OperatorClient(rig.runtime, "", HANG)
    rig.runtime.add(operator)
    assert operator.order("stop")[0]
    manager.revoke_route(LOSS)
    for _ in range(3):
        assert "no robot named 'nobody'" in operator.order("hold", "nobody")[1]
        assert operator.send("nobody", Goal("home"), lambda _: True).outcome == "refused"


def cross(rig, manager, robots):
    def revoke_route(to_manager, to_robots):
        manager.revoke_route(to_manager)
        robots.revoke_route(to_robots)

    def moving():
        return any(map(rig.speed, rig.bases))

    def in_the_junction():
        return [b for b in rig.bases.values() if max(map(abs, b.pose[:2])) < 0.45]

    def assert_everybody_stops():
        rig.wait(1.5)
        poses = [base.pose for base in rig.bases.values()]
        rig.wait(3)
        assert [base.pose for base in rig.bases.values()] == poses
        assert len(rig.recording.under_way) > 1

    for name in rig.bases:
        rig.start("controller", name)
    rig.until(moving)
    revoke_route(LOSS, LOSS)
    rig.until(lambda: any(base.velocity.speed for base in in_the_junction()))

    revoke_route(100, 100)
    assert_everybody_stops()  # So nothing gets round the cable, as shared memory would.
    assert in_the_junction()
    revoke_route(LOSS, LOSS)
    rig.until(moving)
    rig.wait(0.5)

    revoke_route(
        LOSS, 100
    )  # The manager hears the robots, and goes on granting permits that are lost.
    assert_everybody_stops()
    revoke_route(LOSS, LOSS)
    before = manager.lost(), robots.lost()
    for _ in range(60):  # One wait could seem hung.
        rig.wait(2 * bool(rig.recording.under_way))
    rig.finishes()
    assert manager.lost() > before[0] and robots.lost() > before[1]
    print(f"{manager.lost()} and {robots.lost()} packets lost in {rig.recording.time:.1f} s")


def main(trial, file):
    clock.MANAGER_TIMEOUT = 0.1  # Time stands still that long for each command that is lost.
    manager, robots = joined_hosts()
    parameters = {"scenario": file, "use_sim_time": True, "speed": 3.0, "patience": HANG}
    parameters |= {"base_stops": True, "state_folder": ""}
    with private_domain():
        # The only subnet here is the cable.
        os.environ.update(
            ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
        )
        with running(ros_arguments(parameters) + QUIET) as runtime:
            rig = Rig(runtime, Path(file), parameters)
            try:
                with manager.entered():
                    rig.start("manager")
                trial(rig, manager, robots)
            finally:
                end_nodes(rig.processes)


if __name__ == "__main__":
    main(globals()[sys.argv[1]], sys.argv[2])

"""On Humble, nothing starts. It would ignore the setting that keeps the demo on loopback."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from intersection_manager.cli.main import main
from intersection_manager.deployment.distribution import TOO_OLD, require_supported_ros
from intersection_manager.deployment.loopback import private_domain, start_node
from intersection_manager.errors import InputError

REFUSAL = "ROS 2 Humble and older are not supported (ROS_DISTRO is humble): use Jazzy or Kilted\n"


def test_the_demo_says_so(monkeypatch, capsys):
    pytest.importorskip("rclpy")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert main(["demo", "--duration", "1", "--json"]) == 2
    output, errors = capsys.readouterr()
    assert not output and errors.endswith(REFUSAL)


@pytest.mark.parametrize("node", ["manager", "controller", "watchdog", "robots"])
def test_a_node_says_so(node, tmp_path):
    pytest.importorskip("rclpy")
    with private_domain(), (tmp_path / "log").open("w") as log:
        os.environ["ROS_DISTRO"] = "humble"
        process = start_node(node, [], log)
    try:
        assert process.wait(120) == 2
    finally:
        process.kill()
    assert (tmp_path / "log").read_text().endswith(REFUSAL)


def test_no_private_domain_is_promised(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with pytest.raises(InputError, match="not supported"), private_domain():
        pass


def test_it_is_known_by_its_rclpy_too(monkeypatch, tmp_path):
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    require_supported_ros()
    (tmp_path / "rclpy-3.3.16.egg-info").mkdir()
    (tmp_path / "rclpy-3.3.16.egg-info/PKG-INFO").write_text("Name: rclpy\nVersion: 3.3.16\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"rclpy is 3\.3\.16"):
        require_supported_ros()


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
@pytest.mark.parametrize("name", TOO_OLD)
def test_the_build_says_so(name, tmp_path):
    command = ["cmake", "-S", Path(__file__).parents[2], "-B", tmp_path]
    environment = os.environ | {"ROS_DISTRO": name}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert ended.returncode and "Humble and older are not supported" in ended.stderr

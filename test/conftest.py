"""Test modules named `test_dds_*` need rclpy. They use the `rig` fixture, and stay on loopback."""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest


class ModuleWithoutRos(pytest.Module):
    def collect(self):
        pytest.skip("needs ROS 2: install the 'ros' extra", allow_module_level=True)


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.name.startswith("test_dds_") and find_spec("rclpy") is None:
        return ModuleWithoutRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session", autouse=True)
def ros_home(tmp_path_factory):
    """No test reads or writes the user's own journals."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros_home")))
        yield


@pytest.fixture
def rig(tmp_path):
    """Call it with a scenario's text to get a `ros_rig.Rig`, which ends with the test."""
    from ros_rig import open_rig

    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(open_rig(tmp_path, *args, **options))

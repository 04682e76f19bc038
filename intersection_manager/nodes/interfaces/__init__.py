"""Makes `intersection_manager.msg`, `.srv` and `.action` importable, however we were installed.

colcon generates them when it builds the package. pip cannot, so they are generated on first use.
"""

import ctypes
import importlib
import sys
from importlib.util import find_spec
from pathlib import Path

from ...errors import InputError
from .generation import generated

PACKAGE = "intersection_manager"
KINDS = ("msg", "srv", "action")

_ROS_IS_MISSING = (
    "this needs ROS 2. Source your ROS 2 installation or, with none, install the 'ros' extra "
    "into a virtual environment: pip install '.[ros]' in the project's folder"
)


def load_interfaces() -> None:
    """Call this before importing the package's messages. Raises `InputError` without ROS."""
    if find_spec("rclpy") is None:
        raise InputError(_ROS_IS_MISSING)
    if find_spec(f"{PACKAGE}.msg") is None:
        folder = generated(PACKAGE, definitions())
        sys.modules[PACKAGE].__path__.append(str(folder / PACKAGE))
        _load_libraries(folder)


def load_tf_messages() -> None:
    """Call this before importing `tf2_msgs.msg.TFMessage`, which the ROS wheels lack."""
    if find_spec("tf2_msgs") is None:
        message = "geometry_msgs/TransformStamped[] transforms\n"
        folder = generated("tf2_msgs", {"msg/TFMessage.msg": message})
        sys.path.append(str(folder))
        _load_libraries(folder)


def definitions() -> dict[str, str]:
    """Return the text of each interface file. A wheel has them here, and a checkout at its root."""
    here = Path(__file__).resolve().parent
    root = here if (here / "msg").is_dir() else here.parents[2]
    return {
        f"{kind}/{file.name}": file.read_text(encoding="utf-8")
        for kind in KINDS
        for file in sorted(root.glob(f"{kind}/*.{kind}"))
    }


def _load_libraries(folder: Path) -> None:
    # ROS opens these by name. It is too late to extend the search path, but a name that is
    # loaded already needs no search.
    for library in sorted(folder.glob("*.so")):
        ctypes.CDLL(str(library))
    importlib.invalidate_caches()

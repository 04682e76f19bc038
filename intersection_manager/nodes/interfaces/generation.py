"""Runs ROS's own generators on interface files, and caches the result by its content."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ...errors import InputError

RECIPE = Path(__file__).with_name("interfaces.cmake")

_PROJECT = """cmake_minimum_required(VERSION 3.21)
project({package})
include(interfaces.cmake)
ament_package()
"""
_MANIFEST = """<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>Interfaces generated on first use</description>
  <maintainer email="nobody@example.org">none</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
# rclpy needs only these. The type support for C++ would double the time.
_TARGETS = (
    "{package}_s__rosidl_typesupport_c",
    "{package}__rosidl_typesupport_fastrtps_c",
    "{package}__rosidl_typesupport_introspection_c",
)


def generated(package: str, definitions: Mapping[str, str]) -> Path:
    """Return a folder with the Python `package` and its libraries, and build it if need be.

    `definitions` has the text of each interface file, by the file's name.
    """
    sources = {
        **definitions,
        RECIPE.name: RECIPE.read_text(encoding="utf-8"),
        "CMakeLists.txt": _PROJECT.format(package=package),
        "package.xml": _MANIFEST.format(package=package),
    }
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "intersection_manager")
    folder = cache.absolute() / f"{package}-{_cache_key(sources)}"
    if folder.is_dir():
        return folder
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # Nodes start together: one builds, the rest wait.
            if not folder.is_dir():
                _build(package, sources, folder)
    except OSError as error:
        raise InputError(
            f"cannot generate the ROS messages in {cache}: {error}; XDG_CACHE_HOME moves the cache"
        ) from error
    return folder


def _cache_key(sources: Mapping[str, str]) -> str:
    """Return a hash of what the binaries depend on: sources, Python, numpy and ROS's release."""
    manifests = [
        file.read_text(encoding="utf-8")
        for prefix in _prefixes()
        for name in ("rosidl_generator_py", "rosidl_typesupport_fastrtps_c", "fastcdr")
        if (file := Path(prefix, "share", name, "package.xml")).is_file()
    ]
    abi = sysconfig.get_config_var("SOABI"), np.__version__.split(".")[0]
    identity = repr((sorted(sources.items()), manifests, abi, _prefixes()))
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def _prefixes() -> list[str]:
    """Return where ROS is: in this Python environment, as wheels, or else what was sourced."""
    if Path(sys.prefix, "share", "ament_index").is_dir():
        return [sys.prefix]
    return [*filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))]


def _build(package: str, sources: Mapping[str, str], folder: Path) -> None:
    prefixes = os.pathsep.join(_prefixes())
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    environment = {"PATH": path, "AMENT_PREFIX_PATH": prefixes, "CMAKE_PREFIX_PATH": prefixes}
    _check_tools(path)
    print(f"Generating the ROS messages of {package}, once (about 15 s)", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="intersection_manager-") as work:
        source = Path(work, "source")
        build = Path(work, "build")
        for name, text in sources.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text, encoding="utf-8")
        configure = [
            *("-S", str(source), "-B", str(build)),
            *(["-GNinja"] if shutil.which("ninja", path=path) else []),
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
            "-DCMAKE_BUILD_RPATH=$ORIGIN;$ORIGIN/..",
        ]
        targets = [target.format(package=package) for target in _TARGETS]
        make = ["--build", str(build), "-j", str(os.cpu_count() or 1), "--target", *targets]
        log = folder.with_suffix(".log")
        with log.open("w") as output:
            for arguments in (configure, make):
                command = ["cmake", *arguments]
                if subprocess.call(
                    command, env=os.environ | environment, cwd=work, stdout=output, stderr=output
                ):
                    raise InputError(f"generating the ROS messages failed: see {log}")
        log.unlink()
        # The folder appears whole or not at all, even if this process is killed.
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        shutil.copytree(build / "rosidl_generator_py" / package, partial / package)
        for library in build.glob("*.so"):
            shutil.copy(library, partial)
        partial.rename(folder)


def _check_tools(path: str) -> None:
    compiler = (os.environ.get("CXX") or "c++").split()[0]
    present = {
        "a C++ compiler (apt install g++)": shutil.which(compiler, path=path),
        "Python's headers (apt install python3-dev)": Path(
            sysconfig.get_path("include"), "Python.h"
        ).is_file(),
        "CMake (in the 'ros' extra)": shutil.which("cmake", path=path),
        "ROS's message generators (in the 'ros' extra)": find_spec("rosidl_generator_py"),
    }
    if missing := [tool for tool, found in present.items() if not found]:
        raise InputError(f"generating the ROS messages needs {' and '.join(missing)}")

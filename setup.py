"""The build for pip; the metadata is in pyproject.toml. colcon uses CMakeLists.txt."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithInterfaces(build_py):
    """Ships the ROS interface files inside the package, which generates them on first use."""

    def run(self) -> None:
        super().run()
        shipped = Path(self.build_lib, "intersection_manager", "nodes", "interfaces")
        for kind in ("msg", "srv", "action"):
            for file in Path(kind).glob(f"*.{kind}"):
                self.mkpath(str(shipped / kind))
                self.copy_file(str(file), str(shipped / file))


setup(cmdclass={"build_py": BuildWithInterfaces})

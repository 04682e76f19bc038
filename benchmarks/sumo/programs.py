"""Writing SUMO's files and calling its programs."""

import subprocess
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

MISSING = "SUMO is not installed: pip install eclipse-sumo"
_TIME_LIMIT = 1800.0

Attributes = Mapping[str, object]


def version() -> str | None:
    try:
        return metadata.version("eclipse-sumo")
    except metadata.PackageNotFoundError:
        return None


def as_xml(root: str, elements: Iterable[tuple[str, Attributes]]) -> str:
    tree = ElementTree.Element(root)
    for tag, attributes in elements:
        ElementTree.SubElement(tree, tag, {key: str(value) for key, value in attributes.items()})
    return ElementTree.tostring(tree, encoding="unicode")


def call(program: str, folder: Path, options: Attributes) -> None:
    home = Path(str(metadata.distribution("eclipse-sumo").locate_file("sumo")))
    # With validation on, SUMO may look for its schemas on the web.
    flags = [f"--{key}={value}" for key, value in {**options, "xml-validation": "never"}.items()]
    result = subprocess.run(
        [home / "bin" / program, *flags],
        cwd=folder,
        env={"SUMO_HOME": str(home)},
        capture_output=True,
        text=True,
        timeout=_TIME_LIMIT,
    )
    if result.returncode:
        raise RuntimeError(f"{program} failed: {result.stderr[-2000:]}")

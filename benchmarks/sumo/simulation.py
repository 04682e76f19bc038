"""One run of netconvert and sumo, remembered on disk under a hash of all its inputs."""

import hashlib
import json
import os
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from ..layouts import DISC, STEP
from ..streets import Route
from ..trials import Arrivals
from .controls import VEHICLE, Setting
from .network import NETCONVERT, network_files
from .programs import Attributes, as_xml, call, version

Records = dict[str, list[dict[str, str]]]
"""The attributes of SUMO's output elements, by tag."""

_SUMO = {
    "net-file": "net.xml",
    "route-files": "routes.xml",
    "step-length": STEP,
    "step-method.ballistic": True,
    "time-to-teleport": -1,
    "collision.action": "warn",
    "collision.check-junctions": True,
    "collision.mingap-factor": 0,
    "collision-output": "collision.out",
    "tripinfo-output": "tripinfo.out",
    "tripinfo-output.write-unfinished": True,
    "precision": 4,
    "no-step-log": True,
    "no-warnings": True,
}
_KEPT = {
    "tripinfo": ("id", "depart", "arrival", "routeLength"),
    "collision": ("collider", "victim"),
    "vehicle": ("id", "odometer"),
}


def simulate(
    routes: list[Route], setting: Setting, arrivals: Arrivals, options: Attributes
) -> Records:
    files = network_files(routes, setting.junction_type)
    files["routes.xml"] = _demand(routes, setting, arrivals)
    inputs = files, {**NETCONVERT, **setting.netconvert}, setting.light, {**_SUMO, **options}
    key = hashlib.sha256(json.dumps([version(), _KEPT, inputs]).encode()).hexdigest()
    entry = _cache() / f"{key}.json"
    if not entry.exists():
        # Renamed into place, so that another worker never reads half of it.
        draft = entry.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(_execute(*inputs)))
        draft.replace(entry)
    return json.loads(entry.read_text())


def _cache() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = home / "intersection_manager" / "sumo"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _demand(routes: list[Route], setting: Setting, arrivals: Arrivals) -> str:
    # Entering at the highest safe speed gives SUMO less delay than waiting for full speed.
    start = {"type": DISC.name, "departPos": 0, "departSpeed": "max"}
    ways = [{"id": r.name, "edges": " ".join(lane.name for lane in r.lanes)} for r in routes]
    vehicles = [
        ("vehicle", {"id": number, "route": routes[route].name, "depart": time, **start})
        for number, (time, route) in enumerate(arrivals)
    ]
    kind = ("vType", {**VEHICLE, **setting.driver})
    return as_xml("routes", [kind, *(("route", way) for way in ways), *vehicles])


def _execute(
    files: dict[str, str], netconvert: Attributes, light: Attributes, sumo: Attributes
) -> Records:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        call("netconvert", folder, netconvert)
        network = ElementTree.parse(folder / "net.xml")
        for program in network.findall("tlLogic"):
            for key, value in light.items():
                ElementTree.SubElement(program, "param", key=key, value=str(value))
        network.write(folder / "net.xml")
        call("sumo", folder, sumo)
        outputs = [ElementTree.parse(file) for file in folder.glob("*.out")]
    return {
        tag: [{key: e.attrib[key] for key in keys} for tree in outputs for e in tree.iter(tag)]
        for tag, keys in _KEPT.items()
    }

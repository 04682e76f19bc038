"""Scenarios and traces for the tests of the report."""

import csv
import json
import math

import yaml

from intersection_manager.cli.main import main

DISC = {"footprint": {"radius": 0.5}, "max_speed": 2, "max_acceleration": 2, "braking": 2}
PATHS = {"east": {"points": [[-5, 0], [5, 0]]}, "north": {"points": [[0, -5], [0, 5]]}}
HEADER = ["t", "robot", "model", "x", "y", "yaw", "s", "v", "command"]


def write_scenario(folder, **keys):
    file = folder / "site.yaml"
    file.write_text(yaml.safe_dump({"version": 1, "step": 0.1, "models": {"disc": DISC}, **keys}))
    return file


def crossing(folder, first="a", second="b", **keys):
    """`first` goes east and has priority; `second` goes north."""
    robots = [
        {"name": first, "model": "disc", "path": "east"},
        {"name": second, "model": "disc", "path": "north"},
    ]
    return write_scenario(folder, paths=PATHS, robots=robots, priorities=[[first, second]], **keys)


def held_crossing(folder, first="a", second="b"):
    """`first` is stuck for its first 6 s, so at 5 s `second` stands before the crossing."""
    stops = [{"robot": first, "at": 0, "duration": 6}]
    return crossing(folder, first, second, disturbances={"stops": stops}, policy="first_come")


def tee(folder, **keys):
    """A map of three two-way lanes that meet at the origin, and two robots with missions."""
    places = {1: (-5, 0), 2: (0, 0), 3: (5, 0), 4: (0, 5), 5: (-2.5, 0), 6: (-2.5, 0)}
    # As in real maps, one place is there twice, and so are its lanes.
    pairs = [(1, 5), (5, 2), (1, 6), (6, 2), (2, 3), (2, 4)]
    lanes = [lane for a, b in pairs for lane in [(a, b), (b, a)]]
    points = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": point}}
        for k, point in places.items()
    ]
    edges = [
        {
            "properties": {"id": k, "startid": a, "endid": b},
            "geometry": {"type": "MultiLineString"},
        }
        for k, (a, b) in enumerate(lanes, start=10)
    ]
    graph = {"type": "FeatureCollection", "features": points + edges}
    (folder / "tee.geojson").write_text(json.dumps(graph))
    robots = [
        {"name": "a", "model": "disc", "home": 1, "goals": [3]},
        {"name": "b", "model": "disc", "home": 4, "goals": [2]},
    ]
    return write_scenario(folder, map={"file": "tee.geojson"}, robots=robots, **keys)


def closed_tee(folder):
    """The lane to the east is closed from 2 s to 4 s, and the one to the north from 8 s on."""
    orders = [(2, "close", 2, 3), (3, "close", 2, 3), (4, "open", 3, 2), (8, "close", 4, 2)]
    events = [{"at": at, "do": f"{do}_lane", "from": a, "to": b} for at, do, a, b in orders]
    return tee(folder, events=events)


def simulated(scenario, duration=30):
    trace = scenario.with_suffix(".csv")
    main(["simulate", str(scenario), "--duration", str(duration), "--trace", str(trace)])
    return trace


def straight(name, start, yaw, length=10):
    """The rows of a robot that drives at 1 m/s, come what may."""
    along = [k / 4 for k in range(4 * length + 1)]
    points = [(start[0] + s * math.cos(yaw), start[1] + s * math.sin(yaw)) for s in along]
    return [
        [s, name, "disc", round(x, 6), round(y, 6), yaw, s, 1.0, "accelerate"]
        for s, (x, y) in zip(along, points, strict=True)
    ]


def crash():
    """Both robots of `crossing` reach its middle at 5 s."""
    return straight("a", (-5, 0), 0.0) + straight("b", (0, -5), math.pi / 2)


def write_trace(folder, rows, header=HEADER):
    file = folder / "trace.csv"
    with file.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])
    return file

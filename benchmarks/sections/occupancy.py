"""From an occupancy map to a fleet: the lanes that `init` draws, and missions on them."""

import tempfile
import time
from pathlib import Path

from intersection_manager.fleet.manager import Manager
from intersection_manager.tools.drafting import DraftOptions

from .. import support
from ..page import table
from ..runner import Runner
from .real_maps import find_map


def occupancy(runner: Runner) -> str:
    slam, missions = support.load("slam_maps"), runner.size(200, 4)
    side = runner.size(50, 14)
    with tempfile.TemporaryDirectory() as folder:
        office = slam.save(slam.scanned(slam.office()), Path(folder, "office.yaml"))
        picture = slam.scanned(slam.office(1, side, side, 1.2, 3.0), resolution=0.03, degrees=5)
        large = slam.save(picture, Path(folder, "large.yaml"), 0.03)
        maps = [
            ("`depot.yaml`", find_map(runner, "depot.yaml"), missions),
            ("`tb3_sandbox.yaml`", find_map(runner, "tb3_sandbox.yaml"), missions),
            ("Office, 24 by 16 m at 5 cm", office, missions),
            (f"Office, {side} by {side} m at 3 cm", large, 0),
        ]
        rows = runner.each(_row, maps)
    header = ["Map", "Robots", "Places", "Bays", "`init` [s]", "Detour"]
    return table([*header, "Done", "Collisions", "Least gap [m]"], rows)


def _row(title: str, file: Path, missions: int) -> list[object]:
    measures = support.load("lane_measures")
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        scenario, _ = measures.drafted(file, Path(folder), DraftOptions(missions=missions))
        Manager(scenario, lockstep=True)
        took = time.process_time() - began
    fleet = f"{len(scenario.robots)} `{scenario.robots[0].course.model.name}`"
    bays = sum(is_bay for _, is_bay in scenario.lanes.nodes(data="parking"))
    detour = f"{100 * measures.mean_detour(scenario):.0f} %"
    row = [title, fleet, len(scenario.lanes), bays, f"{took:.1f}", detour]
    if not missions:
        return [*row, "", "", ""]
    run, gap = measures.run_among_walls(scenario)
    return [*row, f"{run.missions_done} of {missions}", run.collisions, f"{gap:.2f}"]

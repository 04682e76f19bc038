"""Judges a scenario's lanes against its walls, by other means than those that drew them."""

import math
from itertools import product

import networkx as nx
import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.drafting import draft_scenario


def drafted(file, folder, wishes):
    """The scenario as `init` writes it, and its notes."""
    draft = draft_scenario(file, folder, wishes)
    for name, text in {**draft.companions, folder / "site.yaml": draft.text}.items():
        name.write_text(text, encoding="utf-8")
    return load_scenario(folder / "site.yaml"), draft.notes


def run_among_walls(scenario):
    """The run's summary, and the least gap [m] between a round body and what is not free."""
    simulator, seen, walls = Simulator(scenario), set(), scenario.walls
    summary = simulator.run(
        on_step=lambda: seen.update(body.pose[:2] for body in simulator.bodies.values())
    )
    cells = walls.to_grid(list(seen))
    assert walls.free[tuple(cells[:, ::-1].astype(int).T)].all()
    _, gaps = solid_cells(walls).query_nearest(shapely.points(cells), return_distance=True)
    return summary, gaps.min() * walls.resolution - scenario.robots[
        0
    ].course.model.footprint.circumradius


def solid_cells(walls):
    """A tree of the squares that are not free and border free floor, in the grid's cells."""
    free = np.pad(walls.free, 1)
    rows, columns = np.nonzero(~free & ndimage.binary_dilation(free))
    return shapely.STRtree(shapely.box(columns - 1, rows - 1, columns, rows))


def least_room(scenario):
    """[m] Between any lane and anything that is not free."""
    walls = scenario.walls
    ends = np.array([walls.to_grid(path.points) for *_, path in scenario.lanes.edges(data="path")])
    assert walls.free[tuple(ends[:, 0, ::-1].astype(int).T)].all()
    _, gaps = solid_cells(walls).query_nearest(shapely.linestrings(ends), return_distance=True)
    return gaps.min() * walls.resolution


def mean_detour(scenario, origins=10, margin=False):
    """The routes from some named places to all others, over the shortest ways that a body has.

    Those keep the model's `margin` or none, and are found on the map's cells, in 32 directions.
    """
    walls, lanes = scenario.walls, scenario.lanes
    model = scenario.robots[0].course.model
    reach = model.clearance if margin else model.footprint.circumradius
    stride = max(1, int(0.5 * reach / walls.resolution))
    is_open = (walls.room >= reach - walls.resolution / 4)[::stride, ::stride]
    cells = np.argwhere(is_open)
    number = np.full(np.add(is_open.shape, 6), -1, np.int32)
    number[tuple(cells.T + 3)] = np.arange(len(cells))
    moves = [m for m in product(range(4), range(-3, 4)) if math.gcd(*m) == 1 and m > (0, 0)]
    ends = np.array([number[tuple((cells + move).T + 3)] for move in moves])
    move, start = np.nonzero(ends >= 0)
    lengths = np.hypot(*np.transpose(moves))[move] * stride * walls.resolution
    steps = sparse.csr_matrix((lengths, (start, ends[move, start])), (len(cells),) * 2)

    names = [place for place in lanes if not place.isdigit()]
    points = walls.to_grid([(lanes.nodes[name]["x"], lanes.nodes[name]["y"]) for name in names])
    _, at = KDTree(cells[:, ::-1] * stride + 0.5).query(points)
    ratios = []
    for k in np.random.default_rng(0).permutation(len(names))[:origins]:
        shortest = dijkstra(steps, False, at[k])[at]
        routes = nx.single_source_dijkstra_path_length(lanes, names[k], weight="length")
        ratios += [routes[name] / way for name, way in zip(names, shortest, strict=True) if way]
    return float(np.mean(ratios)) - 1

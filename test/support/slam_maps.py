"""Seeded occupancy maps with the flaws of SLAM: turned, ragged, speckled, with streaks."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy import ndimage
from shapely import affinity, box

FREE, UNKNOWN, OCCUPIED = 254, 205, 0


def office(seed=0, width=24.0, depth=16.0, door=1.0, corridor=2.4):
    """Rows of furnished rooms on either side of corridors, which a hall at one end joins."""
    chance = np.random.default_rng(seed)
    wings = max(1, round(depth / 14))
    wing, hall = depth / wings, width / 4
    floor, furniture = [box(0, 0, hall, depth)], []
    for k in range(wings):
        middle = (k + 0.5) * wing
        floor.append(box(0, middle - corridor / 2, width, middle + corridor / 2))
        for side in (-1, 1):
            near, far = middle + side * (corridor / 2 + 0.2), middle + side * (wing / 2 - 0.1)
            edges = np.linspace(hall, width, 1 + max(1, round((width - hall) / 4.5)))
            for left, right in pairwise(edges):
                x = chance.uniform(left + 0.5, right - door - 0.3)
                floor += [box(left + 0.2, near, right, far), box(x, middle, x + door, near + side)]
                x = chance.uniform(left + 0.2, right - 1.6)
                furniture.append(box(x, far, x + 1.6, far - side * chance.uniform(0.8, 2)))
    for y in np.arange(4, depth - 2, 6):
        furniture.append(shapely.Point(chance.uniform(0.3, 0.7) * hall, y).buffer(0.25))
    return shapely.union_all(floor) - shapely.union_all(furniture)


def maze(seed=0, cells=7, width=1.0):
    grid = nx.grid_2d_graph(cells, cells)
    chance = np.random.default_rng(seed)
    nx.set_edge_attributes(grid, {edge: chance.random() for edge in grid.edges}, "weight")
    ways = np.array(list(nx.minimum_spanning_tree(grid).edges)) * (width + 0.2)
    return shapely.union_all(
        shapely.buffer(shapely.linestrings(ways), width / 2, cap_style="square")
    )


def scanned(floor, seed=0, resolution=0.05, degrees=17.0, noisy=True):
    """The floor as a picture, in a wide unknown border."""
    chance = np.random.default_rng(seed)
    floor = affinity.rotate(floor, degrees)
    left, bottom, right, top = floor.buffer(2).bounds
    x, y = np.meshgrid(np.arange(left, right, resolution), np.arange(top, bottom, -resolution))
    shapely.prepare(floor)
    free = shapely.contains_xy(floor, x, y)
    grey = np.full(free.shape, UNKNOWN, np.uint8)
    grey[ndimage.binary_dilation(free, iterations=2)] = OCCUPIED
    grey[free] = FREE
    if not noisy:
        return grey
    rim = free & ~ndimage.binary_erosion(free)
    grey[rim & (chance.random(free.shape) < 0.25)] = OCCUPIED
    specks = free & (chance.random(free.shape) < 0.03 * resolution**2)
    grey[specks] = chance.choice([OCCUPIED, UNKNOWN], specks.sum())
    picture = Image.fromarray(grey)
    for row, column in chance.permutation(np.argwhere(rim))[:25].tolist():
        angle, length = chance.uniform(0, math.tau), chance.uniform(1, 4) / resolution
        end = column + length * math.cos(angle), row + length * math.sin(angle)
        ImageDraw.Draw(picture).line([(column, row), end], FREE)
    return np.asarray(picture)


def save(grey, file, resolution=0.05, origin=(-3.0, 2.0, 0.0)):
    """As Nav2's map saver would."""
    Image.fromarray(grey).save(file.with_suffix(".pgm"))
    file.write_text(
        f"image: {file.stem}.pgm\nmode: trinary\nresolution: {resolution}\norigin: {list(origin)}\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n"
    )
    return file

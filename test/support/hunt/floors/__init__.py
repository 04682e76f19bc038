"""Random floors, as the keys of a scenario file. They are small, so that robots keep meeting."""

from .lanes import aisles, circuit, grid, shuttles
from .models import draw_models
from .paths import crowded_loop, knot, loops, mesh, streets, tangle

_WEIGHTS = {
    tangle: 2,
    streets: 2.5,
    loops: 1.5,
    crowded_loop: 1,
    mesh: 6,
    knot: 0.5,
    grid: 5.5,
    aisles: 2,
    shuttles: 2,
    circuit: 1,
}


def draw_floor(chance):
    (kind,) = chance.choices(list(_WEIGHTS), _WEIGHTS.values())
    floor = kind(chance)
    floor.scenario["models"] = draw_models(chance, floor)
    return floor

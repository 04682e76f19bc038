"""The last decimetres into a dock, which say nothing about the size of a map's robots."""

import networkx as nx

_SHORT = 0.1


def short_spurs(lanes: nx.DiGraph) -> set[str]:
    """Dead ends whose lane is a small fraction of another that it joins."""
    both_ways = lanes.to_undirected(as_view=True)
    spurs = set()
    for place in lanes:
        if len(both_ways[place]) == 1:
            ((joint, lane),) = both_ways[place].items()
            if any(lane["length"] < _SHORT * o["length"] for o in both_ways[joint].values()):
                spurs.add(place)
    return spurs

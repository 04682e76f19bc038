"""Where a robot can stand and move, and which moves exclude one another. Nothing here has a time.

Start at `roadmap.py`, which gives the moves (`moves.py`) from each stop pose. They follow the arcs
of a `network.py`, and hold the pieces of floor in `resources.py`.
"""

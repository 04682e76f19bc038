"""Multi-robot planning in time. It knows nothing of missions' outcomes, claims or the wire.

Start at `scheduler.py`, which decides in each step whose plan is worked on. A plan (`plan.py`) is
replaced in `replanning.py` by what the search in `sipp.py` finds between the reservations of all
other plans (`reservation_table.py`). If that fails again and again, `fallback.py` runs the search
in `push_aside.py`. The graph that both searches use is in `roadmap/`.

Effort is counted in units of *work*, and never by the clock, so that a run can be repeated. One
unit takes about as long as expanding one search state.
"""

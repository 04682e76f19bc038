"""Missions: from a goal to the routes and claims that the safety core may grant.

Start at `MissionExecutor.step`. A mission gets its route in four stages:

1. `executor.py` begins the mission when its turn comes, and ends it when the robot has arrived.
   `plan_anchoring.py` starts the robot's `Plan` where the robot stands.
2. `goal_resolver.py` turns its goal into a `PlanRequest` on the robot's `Plan`.
3. `planning/scheduler.py` fills the plan with timed moves. It asks `planning/replanning.py`,
   which runs the search in `planning/sipp.py`.
4. `plan_execution.py` joins the next moves into a `Route`, and claims each move in its turn. The
   manager then sends that route to the robot in its commands.

All requests to the ordering and to the safety core go through `mission_traffic.py`. If a mission
does not get on, `escalation.py` decides what is done. A robot that has lost its route gets a new
one from `map_matching.py`, and `plan_anchoring.py` then starts its plan there.
"""

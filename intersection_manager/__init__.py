"""Priority-based intersection management with kinodynamic constraints.

Public: `intersection_manager.api`, and the ROS interfaces `msg`, `srv` and `action`.
Everything else is internal.
"""

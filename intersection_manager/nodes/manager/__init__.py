"""The manager node, which offers a `FleetService` through topics, services and actions."""

NAME = "intersection_manager"
"""The node's name. It is defined here so that clients need not import the whole manager."""

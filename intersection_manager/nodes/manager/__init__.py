"""The manager node, with its topics, services and actions."""

NAME = "intersection_manager"
"""Of the node. It is here so that clients need not import the whole manager."""

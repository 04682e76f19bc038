"""Checks of what the product promises beyond its bounds. They share no code with the core.

Each is made for a `Run`, and its `step` returns the kind of failure and its detail, or None.
"""

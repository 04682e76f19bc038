"""Models, paths, courses and their conflict zones: what can touch where.

A zone is found in four stages. `sweep` cuts a course into convex pieces. `contacts` finds the
pieces of two courses that touch, and `regions` finds at which distances they do. `zones` groups
those regions, and `limit` turns a zone into the bound that a priority sets.
"""

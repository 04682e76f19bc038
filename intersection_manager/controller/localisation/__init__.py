"""Estimates a robot's pose on the site from odometry and fixes.

A *fix* is an absolute pose from a *source*, such as AMCL or motion capture. Start at
`localiser.Localiser`.
"""

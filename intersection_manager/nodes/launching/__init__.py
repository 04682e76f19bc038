"""Turns the plans of `deployment` into launch descriptions."""

"""Stopping for what a laser sees."""

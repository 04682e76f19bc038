"""Simulated bases over DDS, and the demo that drives them."""

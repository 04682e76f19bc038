"""Models, paths, courses and their conflict zones: what can touch where."""

"""Pictures of a site and of a run: the replay page, the plot and the animation."""

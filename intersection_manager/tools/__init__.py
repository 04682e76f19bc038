"""Tools for setting up a site and looking at a run. The manager and the controller use none."""

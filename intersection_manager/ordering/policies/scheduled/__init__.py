"""The default policy, which keeps a schedule for each junction."""

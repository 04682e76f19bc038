"""What robots and the manager say to each other, and the rules that both sides apply to it."""

"""The manager node, with its topics, services and actions."""

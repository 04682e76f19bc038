"""The controller node, and where its pose comes from."""

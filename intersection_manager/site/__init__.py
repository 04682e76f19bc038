"""What the user describes: scenario files, maps and routes."""

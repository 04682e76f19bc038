"""The controller node, and its inputs: commands, poses and scans."""

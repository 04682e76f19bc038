"""The same trials in Eclipse SUMO, through its own programs and files."""

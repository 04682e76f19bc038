"""How the localiser judges fixes."""

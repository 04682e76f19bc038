"""The hunt for safety faults: everything at once, drawn from one seed. See `scripts/hunt`."""

"""All that safety rests on in the manager; docs/safety.md has the argument."""

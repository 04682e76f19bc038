"""Exit statuses, besides 0 and that of a run's summary. Scripts rely on them."""

REFUSED = 1
BAD_INPUT = 2
CANCELLED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141

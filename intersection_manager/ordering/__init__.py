"""Who goes first, and why that cannot deadlock. It only asks; the safety core decides."""

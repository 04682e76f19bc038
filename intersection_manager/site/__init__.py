"""The types that describe a site and its fleet. The readers of their files are in `io`."""

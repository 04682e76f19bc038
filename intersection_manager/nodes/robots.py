"""The `robots` executable."""

import sys

from .simulated.bases import main

if __name__ == "__main__":
    sys.exit(main())

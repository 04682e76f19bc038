"""`python -m intersection_manager` is the `intersection-manager` command."""

import sys

from .cli.main import main

sys.exit(main())

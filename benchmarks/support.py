"""The random sites of the tests, which run the first few seeds of what is measured here."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

_FOLDER = str(Path(__file__).parents[1] / "test" / "support")

if _FOLDER not in sys.path:  # Now, since results of its classes come back from the workers.
    sys.path.append(_FOLDER)


def load(module: str) -> ModuleType:
    return import_module(module)

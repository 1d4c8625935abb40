"""PySAT imports `bz2`, which some Pythons lack, though only its file readers use that."""

import importlib
import sys
import types
from typing import Any


def import_pysat(module: str) -> Any:
    """The module `pysat.<module>`. All of the package imports PySAT's Python code through this."""
    try:
        importlib.import_module("bz2")
    except ImportError:
        sys.modules["bz2"] = types.ModuleType("bz2")
        try:
            importlib.import_module("pysat.formula")
        finally:
            del sys.modules["bz2"]
    return importlib.import_module(f"pysat.{module}")

"""PySAT imports `bz2`, which some Pythons lack, though only its file readers use that."""

import importlib
import sys
import types


def let_pysat_load() -> None:
    try:
        importlib.import_module("bz2")
    except ImportError:
        sys.modules["bz2"] = types.ModuleType("bz2")
        try:
            importlib.import_module("pysat.formula")
        finally:
            del sys.modules["bz2"]

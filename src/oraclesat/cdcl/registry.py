"""Every CDCL back end, by name."""

import importlib

from oraclesat.cdcl.backend import Backend

# The module in this package, and the class.
BACKENDS = {
    "cadical": ("cadical", "Cadical300"),
    "cadical-1.9.5": ("cadical", "Cadical195"),
    "minisat": ("minisat", "Minisat22"),
    "minisat-forced-phases": ("minisat", "MinisatGH"),
}


def backend_class(name: str) -> type[Backend]:
    module, attribute = BACKENDS[name]
    found: type[Backend] = getattr(importlib.import_module(f"oraclesat.cdcl.{module}"), attribute)
    return found

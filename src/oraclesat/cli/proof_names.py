"""Files that are named like proofs, for programs that call a solver as `SOLVER IN PROOF`."""

import os

from oraclesat.cli.options import UsageError
from oraclesat.formula.names import is_named

_DRAT = "drat drup proof"
_OTHER_FORMATS = "lrat lrup frat grat grit idrup lidrup dpr lpr dsr lsr pbp veripb tracecheck"
_WHOLE_NAMES = "proof", "proof.out", "proof.txt"


def is_proof_name(path: str) -> bool:
    """Whether the name asks for a proof, in any format."""
    has_ending = is_named(path, *_DRAT.split(), *_OTHER_FORMATS.split())
    return has_ending or os.path.basename(path).lower() in _WHOLE_NAMES


def check_proof_name(path: str) -> None:
    """Refuse a name that promises another format than DRAT."""
    if is_named(path, *_OTHER_FORMATS.split()):
        raise UsageError(f"{path}: only DRAT proofs are written; use a name that ends in .drat")

"""The machine code that a platform wheel carries inside the package.

Whoever can change it can change the package's sources too, so its permissions are not checked.
"""

import os
from collections.abc import Iterable

from oraclesat.native.cache.disk import intact_code
from oraclesat.support.processes.host import ignoring

# `hatch_build.py` puts the files here. A checkout has no such folder.
FOLDER = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bundled")


def fetch(key: str, targets: Iterable[str]) -> bytes | None:
    """The object file of the first target that has an intact one."""
    for name in (f"{key}.{target}" for target in targets):
        with ignoring(OSError), open(os.path.join(FOLDER, name), "rb") as stream:
            if code := intact_code(name, stream.read()):
                return code
    return None

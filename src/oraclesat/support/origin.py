"""Where the package is, and whether its files are still those that this process imported."""

import os
import time

FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

# The clock that stamps files may lag by a tick.
_IMPORTED_AT, _FOLDER_INODE = time.time() - 0.01, os.path.isdir(FOLDER) and os.stat(FOLDER).st_ino


def is_as_imported(status: os.stat_result) -> bool:
    """Whether the package's file with this `status` is unchanged since the import.

    An upgrade either writes the files anew or swaps the whole folder.
    """
    now = time.time()
    is_newer = any(_IMPORTED_AT <= each <= now + 1 for each in (status.st_mtime, status.st_ctime))
    return not is_newer and os.stat(FOLDER).st_ino == _FOLDER_INODE

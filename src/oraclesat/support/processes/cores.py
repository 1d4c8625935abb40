"""How many cores this process may use.

loky has such a function, but it reads only the top cgroup, and so misses a limit that Slurm or
systemd sets. Importing it would also add tens of milliseconds to every start.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from oraclesat.support.processes.host import ignoring
from oraclesat.support.processes.system import allowed_cores


def available_cores(root: Path = Path("/")) -> int:
    """The cores in the affinity mask, but no more than a container's quota of processor time."""
    return min([allowed_cores(), *map(math.ceil, _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    """The quotas, in cores, of this process's cgroup and its ancestors, for cgroup v1 and v2."""
    groups = []
    with ignoring(OSError):
        groups = os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines()
    for line in groups:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        # In a container the group's own folder may be mounted as the top one.
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with ignoring(OSError, ValueError):  # No limit is "max", or -1.
                text = " ".join((mount / folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield quota / period

"""Held around all use of llvmlite outside the compiler, its import included."""

import threading

from oraclesat.support.processes.system import around_fork

# A fork waits for it, or the child would inherit LLVM's own lock with no thread to release it.
linking = threading.RLock()
around_fork(linking.acquire, linking.release, linking.release)

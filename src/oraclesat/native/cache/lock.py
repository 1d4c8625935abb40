"""Held around all use of llvmlite outside the compiler, its import included."""

import threading

from oraclesat.support.processes.system import around_fork

# A fork waits for it, or the child would inherit LLVM's own lock with no thread to release it.
llvm_lock = threading.RLock()
around_fork(llvm_lock.acquire, llvm_lock.release, llvm_lock.release)

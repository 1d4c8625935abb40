"""The lock around every import and use of llvmlite outside the compiler."""

import threading

from oraclesat.support.processes.system import around_fork

# A fork waits for this lock, or the child could inherit LLVM's own lock with no thread to release
# it.
llvm_lock = threading.RLock()
around_fork(llvm_lock.acquire, llvm_lock.release, llvm_lock.release)

"""The calls that differ between Linux, macOS and Windows."""

import contextlib
import errno
import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

from oraclesat.support.processes.host import ignoring

# A process that has passed its soft limit on processor time gets SIGXCPU every second.
LIMIT_SIGNALS = [signal.SIGXCPU] if hasattr(signal, "SIGXCPU") else []
# Windows cannot send SIGTERM. There a program is asked to stop by Ctrl-C or Ctrl-Break.
STOP_SIGNALS = signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)
# From linux/prctl.h.
_SET_CHILD_SUBREAPER = 36
IS_WINDOWS = sys.platform == "win32"
# A thread's own processor time. On Windows that clock has ticks of 16 ms, so wall time is used.
thread_clock = time.perf_counter if IS_WINDOWS else time.thread_time


def around_fork(
    before: Callable[[], object] = bool,
    in_parent: Callable[[], object] = bool,
    in_child: Callable[[], object] = bool,
) -> None:
    """Register fork handlers, where there is fork. The last `before` registered runs first."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=before, after_in_parent=in_parent, after_in_child=in_child)


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def huge_pages(size: int) -> mmap.mmap | None:
    """`size` bytes of private zeros on huge pages; None where the system has no such pages."""
    if sys.platform == "linux" and hasattr(mmap, "MADV_HUGEPAGE"):
        pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
        with ignoring(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
        return pages
    return None


def without_a_window() -> int:
    """The `creationflags` that keep Windows from opening a console for a child."""
    import subprocess

    return getattr(subprocess, "CREATE_NO_WINDOW", 0)


def detach_from_terminal() -> None:
    """Make a child miss Ctrl-C and signals to the process group, which its parent acts on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)


def block_sigpipe() -> None:
    """Block SIGPIPE in this thread, so that writing to a closed pipe raises in any host."""
    if (
        sys.platform != "win32"
        and hasattr(signal, "pthread_sigmask")
        and hasattr(signal, "SIGPIPE")
    ):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])


def is_broken_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (IS_WINDOWS and error.errno == errno.EINVAL)


def has_lost_its_reader(pipe: int) -> bool:
    """Whether a write to this pipe or socket would find the other end closed.

    Windows has no such check, so there the answer is always no.
    """
    import select

    if sys.platform == "win32" or not hasattr(select, "poll"):
        return False
    poller = select.poll()
    poller.register(pipe, select.POLLOUT)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poller.poll(0))


def end_when_closed(pipe: int) -> None:
    """Have this process ended as soon as the pipe's other end closes.

    On Linux a signal does that. Elsewhere a thread does, which has to wait while a library holds
    the interpreter lock, as CaDiCaL does for the length of a slice.
    """

    def wait_and_exit() -> None:
        with contextlib.suppress(OSError):
            os.read(pipe, 1)
        os._exit(1)

    if sys.platform == "linux":
        # Python may be built without these calls. `BlockingIOError` means the pipe is still open.
        with contextlib.suppress(ImportError, AttributeError, BlockingIOError):
            import fcntl

            signal.signal(signal.SIGIO, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
            fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
            os.read(pipe, 1)
            sys.exit()
    else:
        threading.Thread(target=wait_and_exit, daemon=True).start()


def press_ctrl_c() -> None:
    """On Windows, send Ctrl-C to all processes that share this one's console, itself included."""
    if sys.platform == "win32":
        os.kill(0, signal.CTRL_C_EVENT)


def adopt_orphans() -> None:
    """On Linux, make this process the parent of each descendant whose own parent ends."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def peak_megabytes_of_children() -> float:
    """The most memory that any child has had which was waited for; 0 on Windows."""
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def user_suffix() -> str:
    """A name for this user in the temporary folder. On Windows, users do not share that folder."""
    return str(os.geteuid()) if hasattr(os, "geteuid") else "user"


def why_others_can_write(path: str, status: os.stat_result) -> str | None:
    """Why another user, root aside, may be able to write `path`; None if no other user can."""
    if hasattr(os, "geteuid"):
        if status.st_uid not in (0, os.geteuid()):
            return "it belongs to another user"
        return "other users can write it" if status.st_mode & 0o022 else None
    # Python cannot read Windows's access control lists, so only folders that are private by
    # default count as safe.
    for top in (os.path.expanduser("~"), os.environ.get("PROGRAMFILES")):
        if top and _normalised_folder(path).startswith(_normalised_folder(top)):
            return None
    return "it is in neither your profile nor Program Files"


def _normalised_folder(path: str) -> str:
    return os.path.join(os.path.normcase(os.path.realpath(path)), "")

"""One run as a whole process: write its files, have it supervised, and judge its answer."""

import contextlib
import dataclasses
import pickle
import queue
import subprocess
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from oraclesat.lab.races.contenders import Contender, python_command
from oraclesat.lab.races.inputs import Input
from oraclesat.lab.races.judging import judged
from oraclesat.lab.races.supervisor import Command, Observation
from oraclesat.lab.runs.compiling import compile_here
from oraclesat.lab.runs.record import Run
from oraclesat.support.errors import InputError, printable
from oraclesat.support.processes.system import block_sigpipe, without_a_window
from oraclesat.support.processes.threads import next_of
from oraclesat.support.timing.deadline import Deadline

# A MaxSAT solver has this long after SIGTERM to print its best solution.
_GRACE_SECONDS = 2.0


@dataclasses.dataclass(frozen=True)
class ProcessRun:
    given: Input
    contender: Contender
    seed: int
    seconds: float
    megabytes: float

    def __call__(self, deadline: Deadline) -> list[Run]:
        if self.contender.is_own():
            compile_here(deadline)  # A worker may have joined its cluster after the race began.
        with tempfile.TemporaryDirectory(prefix="oraclesat-") as folder, deadline:
            seen = _supervised(Path(folder), self._command, deadline)
        counts = seen.transcript.counts if self.contender.is_own() else {}
        run = judged(seen, self.given.model)
        return [run._replace(seconds=seen.seconds, megabytes=seen.megabytes, **counts)]

    def _command(self, folder: Path) -> Command:
        (path := folder / self.given.name).write_bytes(self.given.text)
        model = self.given.model
        words, credit = self.contender.words(path, bool(model.objective), self.seed, self.seconds)
        grace = _GRACE_SECONDS if model.objective else 0
        return Command(words, self.seconds, self.megabytes, grace, model.variable_count, credit)


def _supervised(folder: Path, write: Callable[[Path], Command], deadline: Deadline) -> Observation:
    """The supervisor starts before the folder is filled, and removes it even if we are killed."""
    replies: queue.SimpleQueue[bytes | BaseException] = queue.SimpleQueue()
    # In a session of its own, the supervisor misses the signals that end this process's group.
    with subprocess.Popen(
        [*python_command("oraclesat.lab.races.supervisor"), folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
        creationflags=without_a_window(),
    ) as process:
        output = process.stdout
        assert process.stdin and output
        (reader := threading.Thread(target=lambda: replies.put(output.read()))).start()
        try:
            command = write(folder)
            block_sigpipe()
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(pickle.dumps(command))
            reply = next_of(replies, deadline)
        finally:
            process.stdin.close()
            reader.join()
    if not reply:
        raise InputError(printable(f"the process that supervised {command.words[0]} was ended"))
    observed: Observation | OSError = pickle.loads(reply)
    if isinstance(observed, OSError):
        raise InputError(printable(f"{command.words[0]} cannot be run: {observed.strerror}"))
    return observed

"""One run of a race, as a task: write the formula, run the solver, and judge its answer."""

import contextlib
import json
import math
import pickle
import queue
import re
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from oraclesat.formula.model import Model
from oraclesat.lab.experiments.store import NO_COUNT, Case, Rows
from oraclesat.lab.races.contenders import Contender, python_command
from oraclesat.lab.races.judging import judged
from oraclesat.lab.races.supervisor import Command, Observation
from oraclesat.lab.runs.record import ANSWERS
from oraclesat.support.errors import InputError, printable
from oraclesat.support.processes.system import block_sigpipe, without_a_window
from oraclesat.support.processes.threads import next_of
from oraclesat.support.timing.deadline import Deadline

# A MaxSAT solver has this long after SIGTERM to print its best solution.
_GRACE_SECONDS = 2.0
# The limits on output: for a model, and for all lines that are neither values nor costs.
_MODEL_BYTES, _MODEL_BYTES_PER_VARIABLE = 1 << 20, 32
_LOG_BYTES, _LOG_BYTES_PER_SECOND = 2 << 20, 10_000
# The longest that oraclesat may take beyond its limit in a run that only fills its kernel cache.
_COMPILING_SECONDS = 600


class Limits(NamedTuple):
    seconds: float
    megabytes: float = math.inf


class RaceTask(NamedTuple):
    case: Case
    run: int
    formula: Model
    contender: Contender
    limits: Limits

    def __call__(self, deadline: Deadline) -> Rows:
        with tempfile.TemporaryDirectory(prefix="oraclesat-") as folder, deadline:
            # The solver sees the file's own name, without the ending of a compression.
            stem = re.sub(r"(?i)\.(w?cnf|opb|dimacs)(\.\w+)?\Z", "", self.case.formula)
            name = re.split(r"[/\\:]", stem)[-1].encode()[-200:].decode(errors="ignore")
            seed, seconds = int(self.case.seed) + self.run, self.limits.seconds
            words = self.contender.words(self.formula, Path(folder), name, seed, seconds)
            seen = self._observe(words, self.limits, deadline)
            if self.contender.is_own() and seen.transcript.has_compiled:
                # Compiling happens once on a machine, so it is no cost of this run.
                filling = Limits(seconds + _COMPILING_SECONDS, math.inf)
                self._observe([*words, f"--timeout={seconds}"], filling, deadline)
                seen = self._observe(words, self.limits, deadline)
        ending, key = judged(seen, self.formula), (self.case.id, self.run)
        counts = seen.transcript.counts if self.contender.is_own() else {}
        steps, flips = (counts.get(name, NO_COUNT) for name in ("steps", "flips"))
        # A cost is text, since it may not fit SQLite's signed integers.
        cost, history = None if ending.cost is None else str(ending.cost), list(ending.history)
        return Rows(
            [(*key, steps, flips, ending.outcome in ANSWERS, seen.seconds)],
            [(*key, str(ending.outcome), ending.detail, cost, json.dumps(history), seen.megabytes)],
        )

    def _observe(self, words: list[str], limits: Limits, deadline: Deadline) -> Observation:
        command = Command(
            words,
            *limits,
            _GRACE_SECONDS if self.formula.objective else 0,
            _MODEL_BYTES + _MODEL_BYTES_PER_VARIABLE * self.formula.variable_count,
            _LOG_BYTES + round(_LOG_BYTES_PER_SECOND * limits.seconds),
        )
        reply = _supervised(command, deadline)
        if isinstance(reply, OSError):
            raise InputError(printable(f"{words[0]} cannot be run: {reply.strerror}"))
        return reply


def _supervised(command: Command, deadline: Deadline) -> Observation | OSError:
    replies: queue.SimpleQueue[bytes | BaseException] = queue.SimpleQueue()
    # In a session of its own, the supervisor misses the signals that end this process's group.
    with subprocess.Popen(
        python_command("oraclesat.lab.races.supervisor"),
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
    return observed

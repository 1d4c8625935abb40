"""What a solver prints, in the format of the SAT Competition and of the MaxSAT Evaluation.

Only the answer is kept, so memory stays bounded whatever the solver prints.
"""

import re
from collections.abc import Callable
from typing import IO, Any

# The limit on a model's text: these bytes, and these more for each variable.
_MODEL_BYTES = 1 << 20
_MODEL_BYTES_PER_VARIABLE = 32
# The limit on all lines but values and costs: these bytes, and these more for each allowed second.
_LOG_BYTES = 2 << 20
_LOG_BYTES_PER_SECOND = 10_000
# The most bytes of all `o` lines together.
_MAX_COST_BYTES = 64 << 20
# The history keeps an improvement only if the next one came this many times later.
_HISTORY_RATIO = 1.02
_LINE_BYTES = 1 << 16
_COST = re.compile(rb"o\s+(-?\d{1,30})\b")
_VERDICT = re.compile(rb"(?:s\s+)?(UNSATISFIABLE|SATISFIABLE|OPTIMUM)( FOUND)?\s*\Z", re.I)
_NO_VERDICT = re.compile(rb"(?:s\s+)?(UNKNOWN|INDET(ERMINATE)?|UNSUPPORTED|TIMEOUT)\s*\Z", re.I)
_COUNT = re.compile(rb"c (steps|flips) (\d{1,18})\s*\Z")


class Transcript:
    def __init__(self, variable_count: int, max_seconds: float) -> None:
        self.verdict = ""
        # The v lines of the last model.
        self.model = bytearray()
        # The seconds and the cost at each improvement.
        self.history: list[tuple[float, int]] = []
        # Of the last `o` line, and of the last one before the model.
        self.last_cost: int | None = None
        self.cost_before_model: int | None = None
        # The steps and the flips, as oraclesat prints them.
        self.counts: dict[str, Any] = {}
        self.last_error, self.is_flooded = "", False
        self._max_model_bytes = _MODEL_BYTES + _MODEL_BYTES_PER_VARIABLE * variable_count
        self._max_log_bytes = _LOG_BYTES + _LOG_BYTES_PER_SECOND * max_seconds
        self._log_bytes = self._cost_bytes = 0
        self._is_model_over = False

    def read_output(self, stream: IO[bytes], now: Callable[[], float]) -> None:
        kind, is_new_line = b"", True
        while not self.is_flooded and (piece := stream.readline(_LINE_BYTES)):
            if is_new_line:
                kind = piece.lstrip()[:2].strip().lower()
            if kind == b"v":
                # A 0 ends a list of literals, so literals after it begin another model.
                has_ended = is_new_line and self.model[-16:].split()[-1:] == [b"0"]
                self._is_model_over |= has_ended and piece.split()[1:] not in ([], [b"0"])
                self._add_to_model(piece)
            elif is_new_line and (cost := _COST.match(piece.lstrip())):
                self._add_cost(int(cost[1]), now(), len(piece))
            else:
                self._add_to_log(piece)
                if verdict := _VERDICT.match(piece.lstrip()):
                    self._add_verdict(verdict[1].decode().upper())
                elif _NO_VERDICT.match(piece.lstrip()):
                    self._add_verdict("UNKNOWN")
                elif count := _COUNT.match(piece):
                    self.counts[count[1].decode()] = int(count[2])
            is_new_line = piece.endswith(b"\n")

    def read_errors(self, stream: IO[bytes]) -> None:
        while not self.is_flooded and (piece := stream.readline(_LINE_BYTES)):
            self._add_to_log(piece)
            self.last_error = piece.strip()[:200].decode(errors="replace") or self.last_error

    def _add_verdict(self, verdict: str) -> None:
        """A solver that lists models ends with a verdict on whether there is a further one."""
        has_answered = self.verdict == "SATISFIABLE" and self.model
        if not has_answered or verdict == "OPTIMUM":
            self.verdict = verdict
        self._is_model_over = True

    def _add_to_log(self, piece: bytes) -> None:
        self._log_bytes += len(piece)
        self.is_flooded |= self._log_bytes > self._max_log_bytes

    def _add_to_model(self, piece: bytes) -> None:
        if self._is_model_over or not self.model:
            self.model, self._is_model_over = bytearray(), False
            self.cost_before_model = self.last_cost
        self.model += piece
        self.is_flooded |= len(self.model) > self._max_model_bytes

    def _add_cost(self, cost: int, seconds: float, size: int) -> None:
        self.last_cost, self._is_model_over, history = cost, True, self.history
        self._cost_bytes += size
        self.is_flooded |= self._cost_bytes > _MAX_COST_BYTES
        if not history or cost < history[-1][1]:
            if len(history) > 1 and seconds < _HISTORY_RATIO * history[-2][0]:
                history.pop()
            history.append((seconds, cost))

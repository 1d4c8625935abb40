"""Proofs of unsatisfiability, as DRAT text. They pass through memory a batch at a time."""

import errno
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from oraclesat.formula.drat import ProofSteps, through_empty_clause
from oraclesat.formula.formula import Formula, clause_lines
from oraclesat.support.files.output import compressed_output
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

_COPIED_BYTES = 1 << 20


class Proof:
    """Keeps the simplifier's lemmas in a nameless file, until it is known if they are needed."""

    def __init__(self, path: str) -> None:
        import tempfile

        self._path, self._is_ended = path, False
        target = Path(path)
        is_device = target.exists() and not target.is_file()
        # Scratch files go beside the proof, where there is room. The system's folder may be memory.
        self.folder = None if is_device else str(target.resolve().parent)
        try:
            if target.is_dir():
                raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
            self._lemmas = tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115
        except OSError as error:
            reraise_if_from_handler(error)
            raise OSError(error.errno, error.strerror, path) from None

    def close(self) -> None:
        self._lemmas.close()

    def derive(self, lemmas: Formula) -> None:
        self._lemmas.writelines(self._text([ProofSteps(lemmas)]))

    def write(self, refutation: Iterable[ProofSteps], deadline: Deadline) -> None:
        """The file appears only when the proof is whole."""
        self._lemmas.seek(0)
        written = 0

        def pieces() -> Iterator[bytes]:
            yield from iter(lambda: self._lemmas.read(_COPIED_BYTES), b"")
            yield from self._text(refutation)

        with compressed_output(self._path) as stream:
            for piece in pieces():
                show_progress(f"writing the proof: {written >> 20:,} MB")
                deadline.check()
                stream.write(piece)
                written += len(piece)
            if not self._is_ended:
                # CaDiCaL does not notice when it cannot write.
                raise OSError(errno.EIO, "the proof is cut short; is the disk full?")

    def _text(self, batches: Iterable[ProofSteps]) -> Iterator[bytes]:
        for batch in batches:
            if self._is_ended:
                return
            steps, self._is_ended = through_empty_clause(batch)
            yield from clause_lines(*steps)

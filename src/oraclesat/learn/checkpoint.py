"""The file from which a stopped training run resumes."""

from collections.abc import Mapping
from pathlib import Path

from oraclesat.oracles.network.network import FORMAT_VERSION, read_tensors, write_tensors
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError


class Checkpoint:
    def __init__(self, output: Path) -> None:
        self._path = output.with_name(output.name + ".checkpoint")
        self.epochs_done, self.tensors, self._stored_run = 0, dict[str, Array](), None
        # What must be the same for a run to resume.
        self.run: dict[str, object] = {}
        if self._path.exists():
            self.tensors, facts, version = read_tensors(self._path, "checkpoint")
            if version != FORMAT_VERSION:
                raise InputError(
                    f"{self._path} is from an earlier oraclesat, whose network differs; "
                    "finish the run with that version, or delete the checkpoint"
                )
            self.epochs_done, self._stored_run = facts["epochs_done"], facts["run"]

    def require(self, facts: Mapping[str, object]) -> None:
        """Note facts about this run, and refuse a checkpoint that has others."""
        self.run |= facts
        stored = self._stored_run or facts
        if differing := [name for name, value in facts.items() if stored.get(name) != value]:
            raise InputError(
                f"{self._path} is from a run with other {', '.join(differing)}; "
                "repeat that run's command, or delete the checkpoint"
            )

    def save(self, tensors: Mapping[str, Array], epochs_done: int) -> None:
        facts = {"run": self.run, "epochs_done": epochs_done}
        write_tensors(self._path, "checkpoint", tensors, facts)

    def delete(self) -> None:
        self._path.unlink(missing_ok=True)

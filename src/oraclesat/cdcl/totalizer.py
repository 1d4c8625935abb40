"""python-sat's incremental totalizer, through its extension module.

Its Python class would take over Ctrl-C, and importing that takes longer than a small problem does.
"""

import pycard


class Totalizer:
    """Counts literals: `outputs[k]` is forced true if more than k of the `inputs` are."""

    def __init__(self, inputs: list[int]) -> None:
        self.inputs = inputs
        self.outputs: list[int] = []
        self._handle = None

    def __del__(self) -> None:
        if self._handle is not None:
            pycard.itot_del(self._handle)

    def extend(self, bound: int, last_variable: int) -> list[list[int]]:
        """The further clauses for the outputs up to `bound`. New variables follow the last one."""
        clauses: list[list[int]] = []
        if self._handle is None:
            self._handle, clauses, self.outputs, _ = pycard.itot_new(
                self.inputs, bound, last_variable, 0
            )
        elif len(self.outputs) <= min(bound, len(self.inputs) - 1):
            clauses, self.outputs, _ = pycard.itot_inc(self._handle, bound, last_variable, 0)
        return clauses

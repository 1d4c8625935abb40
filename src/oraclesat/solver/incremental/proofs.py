"""A `Solver`'s refutation as PySAT gives it: a list of DRAT lines."""

from collections.abc import Iterable, Iterator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.drat import ProofSteps, decode_binary_drat, through_empty_clause
from oraclesat.formula.formula import Formula, clause_lines, unchecked_formula
from oraclesat.support.timing.deadline import Deadline


class LemmaList:
    """Takes the simplifier's lemmas, for one `Problem`."""

    folder: str | None = None

    def __init__(self) -> None:
        self.steps: list[ProofSteps] = []

    def derive(self, lemmas: Formula) -> None:
        self.steps.append(ProofSteps(lemmas))


class ProofRecord:
    """The proofs of the cores that the portfolio has found, which CDCL might never find again.

    Deletions are left out everywhere, since DRAT does not record the clauses that CaDiCaL restores
    for a later call.
    """

    def __init__(self) -> None:
        # For each core: the formula's variable count at the time, and the lemmas that lead to the
        # clause against the core. Variables past that count are the proof's own.
        self._derivations: list[tuple[int, list[Formula]]] = []

    def add(
        self, steps: Iterable[ProofSteps], core: list[int], variable_count: int, deadline: Deadline
    ) -> None:
        """`steps` refute the clauses with the core's literals as units.

        With the negated core added to each lemma, they derive that clause from the clauses alone.
        """
        assumed, negated, batches = set(core), [-each for each in core], []
        for batch in _up_to_the_empty_clause(steps, deadline):
            needed = filter(assumed.isdisjoint, batch)
            batches.append(Formula(dict.fromkeys([*lemma, *negated]).keys() for lemma in needed))
        self._derivations.append((variable_count, batches))

    def lines(self, cadical: CdclSolver, core: list[int], deadline: Deadline) -> list[str]:
        """CaDiCaL has found the core or has it from the portfolio, so this call is short."""
        if cadical.solve(core, Limits(), deadline) is not False:
            raise AssertionError("a refutation could not be repeated; please report it")
        steps = [
            self._renumbered(cadical.formula.variable_count),
            decode_binary_drat(cadical.proof(deadline)),
        ]
        batches = _up_to_the_empty_clause((each for part in steps for each in part), deadline)
        lines = [x for each in batches for x in b"".join(clause_lines(each)).decode().splitlines()]
        return lines if lines[-1:] == ["0"] else [*lines, "0"]

    def _renumbered(self, last_variable: int) -> Iterator[ProofSteps]:
        """Each derivation's own variables follow the formula's and the earlier derivations'."""
        for count_then, batches in self._derivations:
            shift = last_variable - count_then
            for batch in batches:
                is_own = np.abs(batch.literals) > count_then
                literals = batch.literals + np.sign(batch.literals) * is_own * shift
                last_variable = max(last_variable, batch.variable_count + shift)
                yield ProofSteps(unchecked_formula(literals, batch.offsets, last_variable))


def _up_to_the_empty_clause(steps: Iterable[ProofSteps], deadline: Deadline) -> Iterator[Formula]:
    for batch in steps:
        deadline.check()
        kept, is_ended = through_empty_clause(batch)
        yield kept.additions()
        if is_ended:
            return

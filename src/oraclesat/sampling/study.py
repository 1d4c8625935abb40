"""Three methods take turns on a space, until one of them knows its solutions well enough.

Compiling and listing give them all. The lanes give evidence, on which an estimate can rest.
"""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.sampling.compiling.compiler import compiled
from oraclesat.sampling.compiling.graph import WeighedGraph
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.lanes.evidence import Evidence, evidence_for
from oraclesat.sampling.lanes.fitting import MIN_CHANCE, fitted, with_few_conflicts
from oraclesat.sampling.lanes.proposal import Proposal, first_proposals
from oraclesat.sampling.question import Question
from oraclesat.sampling.solving import any_model
from oraclesat.sampling.space import Space
from oraclesat.sampling.support import defined_by, independent_support
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline, check_entered
from oraclesat.support.timing.progress import describing
from oraclesat.walks.random import seeded_random

# What the compiler does alone, in the unit of `native.work`. It is about a fifth of a second.
HEAD_START = 60_000_000
_SHARES = {"compiling": 1.0, "weighing": 0.4, "listing": 0.1}
# The most values that a list of all models may have.
_MAX_LISTED_VALUES = 100_000_000
# The lanes refine an estimate until its standard error is this share of it.
_GOOD_ERROR = 0.002


class Study:
    """Its findings can be read at any time, also after `Stopped`."""

    def __init__(self, question: Question, options: Options, deadline: Deadline) -> None:
        self.question, self.options, self.deadline = question, options, deadline
        self.generator = np.random.default_rng(options.seed)
        self.random = seeded_random(derived_seed(options.seed, 0))
        self._guide = guide_for(options.oracle, question.boolean.clauses)
        self.is_unsatisfiable = False
        # The space stays None if the constraints are too large to encode as clauses.
        self.space: Space | None = None
        # One model of the space. It stays None if CDCL finds none within its limit.
        self.model: Array | None = None
        self.graph: WeighedGraph | None = None
        # A row for each solution, with a value for each variable of the space from 1 on.
        self.listing: Array | None = None
        self.evidence: Evidence | None = None
        self.work = dict.fromkeys(_SHARES, 0)
        self._quickest: tuple[Proposal, float] | None = None
        self._methods: dict[str, Iterator[int]] = {}

    def begin(self) -> None:
        """Find out whether there is a solution."""
        self.space = Space.of(self.question, self.deadline)
        verdict = self._enter(self.space) if self.space else None
        if verdict is None:
            values = any_model(self.question.boolean, self.options, self.deadline)
            verdict = values is not None
            if self.space and values is not None:
                self._enter(self.space, self._reduced_literals(self.space, values))
        self.is_unsatisfiable = not verdict

    @staticmethod
    def _reduced_literals(space: Space, values: Array) -> list[int]:
        variables = np.arange(1, len(values) + 1)
        literals = space.reduction.as_reduced(np.where(values, variables, -variables))
        return [each for each in literals.tolist() if each]

    def _enter(self, space: Space, assumptions: list[int] | None = None) -> bool | None:
        if space.reduction.is_refuted():
            return False
        self.space, self.finder = space, Finder(space.formula, self.deadline)
        verdict = self.finder.decide(assumptions or [])
        self.model = self.finder.model() if verdict else None
        self._methods = {"compiling": self._compiling(space)}
        return verdict

    def is_complete(self) -> bool:
        return self.is_unsatisfiable or self.graph is not None or self.listing is not None

    def take_turns(self, is_enough: Callable[[], bool]) -> None:
        with describing(
            lambda: f"studying the solutions: {sum(self.work.values()) // 10**6:,} M steps"
        ):
            while self._methods and not (self.is_complete() or is_enough()):
                check_entered()
                name = min(self._methods, key=lambda each: self.work[each] / _SHARES[each])
                if (work := next(self._methods[name], None)) is None:
                    del self._methods[name]
                self.work[name] += work or 0

    def run(self, is_enough: Callable[[], bool], refines: bool = False) -> None:
        """After `begin`. With `refines`, the lanes go on improving their estimate."""
        self.take_turns(lambda: is_enough() or self.work["compiling"] > HEAD_START)
        if self.space is None or self.is_complete() or is_enough():
            return
        space = self._narrowed(self.space, is_enough)
        self._methods |= {
            "weighing": self._weighing(space, refines),
            "listing": self._listing(space),
        }
        self.take_turns(is_enough)

    def _narrowed(self, space: Space, is_enough: Callable[[], bool]) -> Space:
        """Shown variables that others define can be eliminated, and need not be drawn."""
        hinted = space.reduction.as_reduced(np.array(self.question.hint, np.int64))
        known = np.intersect1d(np.append(hinted, space.weighted), space.shown)
        if self.model is None or len(known) == len(space.shown):
            return space
        search = independent_support(self.finder, self.model, known, space.shown, self.deadline)
        try:
            while not is_enough():
                check_entered()
                next(search)
        except StopIteration as end:
            # The compiler would have to begin again, which a small gain does not repay.
            if 3 * len(end.value) <= 2 * len(space.shown):
                self._enter(space := space.over(end.value, self.deadline))
        return space

    def _compiling(self, space: Space) -> Iterator[int]:
        own = space.with_rows(self.deadline)
        is_counted = np.isin(np.arange(own.formula.variable_count + 1), own.shown)
        finder = self.finder if own is space else Finder(own.formula, self.deadline)
        if self.model is not None and finder.decide([]):
            defined = yield from defined_by(finder, finder.model(), own.shown, self.deadline)
            is_counted[defined] = True
        if (graph := (yield from compiled(own.formula, own.rows, is_counted))) is not None:
            self.space, self.graph = own, WeighedGraph(graph, own.weights.ravel())

    def probabilities(self, space: Space) -> Array:
        """The first chance of each variable from 0 on: by the user's oracle, or the weights."""
        probabilities = space.weights[:, 0] / space.weights.sum(axis=1)
        if self.options.oracle is not None:
            clauses = index_clauses(self.question.boolean.clauses)
            marginals = self._guide.probabilities(clauses, self.deadline)
            numbers = space.reduction.as_reduced(np.arange(1, len(marginals) + 1))
            probabilities[numbers] = marginals.clip(MIN_CHANCE, 1 - MIN_CHANCE)
        # Neither value may be impossible, or its models would be lost.
        return np.asarray(probabilities.clip(2.0**-50, 1 - 2.0**-50))

    def _learning(self, space: Space) -> Iterator[int]:
        if self._quickest is None:
            proposals = first_proposals(space, self.probabilities(space))
            self._quickest = yield from with_few_conflicts(proposals, self.finder, self.random)

    def quickest_proposal(self, space: Space, max_work: float) -> tuple[Proposal, float] | None:
        """One that is not fitted, with its work for each model. None if it takes too long."""
        spent = 0
        for work in self._learning(space):
            check_entered()
            if (spent := spent + work) > max_work:
                break
        return self._quickest

    def _weighing(self, space: Space, refines: bool) -> Iterator[int]:
        yield from self._learning(space)
        assert self._quickest is not None
        first, _ = self._quickest
        best = yield from fitted(first, self.finder, self.random)
        # A fit can lose a cluster that the first proposal still reaches.
        for proposal in [best] if best is first else [best, first]:
            evidence = yield from evidence_for(proposal, self.finder, self.random, self.generator)
            if self.evidence is None or evidence.is_trusted:
                self.evidence = evidence
            if evidence.misses_nothing:
                break
        assert self.evidence is not None
        while refines and self.evidence.is_trusted and self.evidence.relative_error > _GOOD_ERROR:
            proposal, parts = self.evidence.proposal, [self.evidence.logs]
            for _ in range(1 + len(self.evidence.logs) // 1000):
                draw = proposal.draw(self.random, self.finder)
                if draw.is_undecided.any():
                    return
                parts.append(proposal.log_weights(draw))
                yield draw.work + 100 * len(space.shown)
            self.evidence = dataclasses.replace(self.evidence, logs=np.concatenate(parts))

    def _listing(self, space: Space) -> Iterator[int]:
        finder, models, shown = Finder(space.formula, self.deadline), list[Array](), space.shown
        while len(models) * space.formula.variable_count < _MAX_LISTED_VALUES:
            earlier_work = finder.work()
            # MiniSat forgets its schedule between calls, so a hard call must not be cut too often.
            verdict = finder.decide([], Limits(1000 + self.work["listing"] // 20_000))
            if verdict is False:
                self.listing = np.array(models)
                return
            if verdict:
                models.append(model := finder.model())
                finder.add(np.where(model[shown - 1], -shown, shown).tolist())
            yield finder.work() - earlier_work + 20 * len(models)

    def log_weights_of_listing(self) -> Array:
        """The natural logarithm of each listed solution's weight."""
        assert self.space is not None and self.listing is not None
        shown, logs = self.space.shown, np.log(self.space.weights[self.space.shown])
        return np.asarray(np.where(self.listing[:, shown - 1], logs[:, 0], logs[:, 1]).sum(axis=1))

"""HiGHS's branch and bound, which hands over each solution as it is found."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np

from oraclesat.mip.loaded import SIMPLEX_WORK, STATUS, Loaded, rounded
from oraclesat.mip.results import TIGHT_RATIO, Attempt
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array
from oraclesat.support.processes.threads import as_generator
from oraclesat.support.timing.deadline import Deadline

# Probing cannot be cut short, and with more entries for each row than this it takes seconds.
_MAX_PROBED_WIDTH, _PROBING_RULES = 50, 3 << 15
# These heuristics solve programs of their own, during which no callback comes.
_NESTED_HEURISTICS = "rins", "rens", "root_reduced_cost"
# As `SIMPLEX_WORK`: for a call of branch and bound, and between two of its callbacks.
_BRANCHING_WORK, _CALLBACK_WORK = (2_000_000, 2000), (100_000, 25)
# What the nested heuristics add to a callback at the root, in the same form.
_NESTED_WORK = 0, 1200
# A search with them ends if its cuts have not made the relaxation tight by this callback.
_TRIAL_CALLBACKS = 20
# The iterations between two callbacks, until they have been measured.
_ITERATIONS_PER_CALLBACK = 20
# The first callbacks come before any search, so they do not count towards its limit.
_FREE_CALLBACKS = 3
# A search pauses after about this work.
_SLICE_WORK = 20_000_000
# A variable whose bounds are this far apart is continuous in the first phase of a search.
_MIN_WIDE_RANGE = 12
# The search that makes those variables whole gets this share of the work of the first phase.
_COMPLETING_SHARE = 0.03


class _Call(NamedTuple):
    is_free: Array
    is_continuous: Array
    # The values of the fixed variables, and the start if all values together are a solution.
    values: Array
    seed: int
    max_work: int


class Brancher:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._is_wide = program.maxima - program.minima >= _MIN_WIDE_RANGE
        self._iterations_per_callback = float(_ITERATIONS_PER_CALLBACK)

    def search(self, is_free: Array, values: Array, seed: int, max_work: int) -> Iterator[Attempt]:
        """Over the free variables, from these values if they are feasible.

        HiGHS's cuts and heuristics do far better on quantities that are continuous. So variables
        with wide domains are that at first, and are made whole once the others are fixed.
        """
        call = _Call(is_free, np.zeros_like(is_free), values, seed, max_work)
        is_wide = is_free & self._is_wide
        if not is_wide.any() or (is_wide == is_free).all():
            yield from self._in_whole_numbers(call)
            return
        best, work, mixed = values, 0, Attempt(None, 0)
        completion = call._replace(is_free=is_wide, max_work=int(_COMPLETING_SHARE * max_work))
        for mixed in self._branch(call._replace(is_continuous=is_wide)):
            for attempt in self._completed(mixed, completion):
                if attempt.values is not None and self._cost(attempt.values) < self._cost(best):
                    best = attempt.values
                work += attempt.work
                yield attempt._replace(is_finished=False, estimate=mixed.estimate)
        if not mixed.is_finished:
            return
        if self._cost(best) < mixed.estimate + 1 or mixed.estimate == math.inf:
            yield mixed._replace(values=None, work=0)
        elif work < max_work:
            yield from self._in_whole_numbers(call._replace(values=best, max_work=max_work - work))

    def _cost(self, values: Array) -> float:
        return self._program.cost(values) if self._program.holds_for(values) else math.inf

    def _completed(self, mixed: Attempt, call: _Call) -> Iterator[Attempt]:
        yield (attempt := self._checked(mixed))
        if attempt.values is None and mixed.values is not None:
            yield from self._in_whole_numbers(call._replace(values=rounded(mixed.values)))

    def _in_whole_numbers(self, call: _Call) -> Iterator[Attempt]:
        return map(self._checked, self._branch(call))

    def _checked(self, attempt: Attempt) -> Attempt:
        if attempt.values is None:
            return attempt
        values = rounded(attempt.values)
        return attempt._replace(values=values if self._program.holds_for(values) else None)

    def _branch(self, call: _Call) -> Iterator[Attempt]:
        """Its values are floats, and are not checked."""
        if not call.is_free.any():
            return iter([Attempt(call.values, SIMPLEX_WORK[0], is_finished=True)])
        return as_generator(lambda hand_over: self._run(call, hand_over), Deadline())

    def _loaded(self, call: _Call, nests: bool) -> Loaded:
        program = self._program.restricted(call.is_free, call.values)
        is_dense = len(program.columns) > _MAX_PROBED_WIDTH * len(program.lower)
        loaded = Loaded(
            program,
            ~call.is_continuous[call.is_free],
            random_seed=call.seed,
            presolve_rule_off=_PROBING_RULES * is_dense,
            **{f"mip_heuristic_run_{name}": nests for name in _NESTED_HEURISTICS},
        )
        if program.holds_for(start := call.values[call.is_free]):
            columns = np.arange(len(start), dtype=np.int32)
            loaded.highs.setSolution(len(start), columns, start.astype(float))
        return loaded

    def _run(self, call: _Call, hand_over: Callable[[Attempt], None]) -> None:
        # Cuts tighten a weak relaxation of quantities, and only HiGHS can search near that one.
        # Elsewhere the caller's neighbourhoods replace the nested heuristics.
        nests = bool(call.is_free.all() and call.is_continuous.any())
        loaded = self._loaded(call, nests)
        simplex_work = int(self._iterations_per_callback * loaded.iteration_work)
        callbacks = callback_work = reported = 0
        last_found: Array | None = None

        def report(free_values: Array | None, work: int, **findings: Any) -> None:
            nonlocal reported
            found = None
            if free_values is not None:
                found = call.values.astype(float)
                found[call.is_free] = free_values
            unreported, reported = max(0, work - reported), max(work, reported)
            hand_over(Attempt(found, unreported, **findings))

        def on_solution(event: Any) -> None:
            nonlocal last_found
            last_found = np.array(event.data_out.mip_solution)

        def on_callback(event: Any) -> None:
            nonlocal callbacks, callback_work, last_found
            callbacks += 1
            callback_work += loaded.work_of(_CALLBACK_WORK)
            state = event.data_out
            if nests and not state.mip_node_count:
                callback_work += loaded.work_of(_NESTED_WORK)
            work = callback_work + callbacks * simplex_work
            if work - reported >= _SLICE_WORK or (nests and last_found is not None):
                found, last_found = last_found, None
                report(found, work)
            is_spent = work * (callbacks - _FREE_CALLBACKS) > call.max_work * callbacks
            bound, cost = map(loaded.cost_of, (state.mip_dual_bound, state.mip_primal_bound))
            is_loose = callbacks > _TRIAL_CALLBACKS and bound < TIGHT_RATIO * cost < math.inf
            event.interrupt(is_spent or (nests and is_loose))

        loaded.highs.cbMipImprovingSolution.subscribe(on_solution)
        loaded.highs.cbMipInterrupt.subscribe(on_callback)
        work = loaded.run() + loaded.work_of(_BRANCHING_WORK) + callback_work
        info, status = loaded.highs.getInfo(), loaded.status()
        measured = max(1, info.simplex_iteration_count) / max(1, callbacks)
        self._iterations_per_callback = (self._iterations_per_callback * measured) ** 0.5
        has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        report(
            loaded.values() if has_solution else None,
            work,
            is_finished=status in (STATUS.kOptimal, STATUS.kInfeasible),
            estimate=math.inf
            if status == STATUS.kInfeasible
            else loaded.cost_of(info.mip_dual_bound),
        )

"""Random sequences of `Solver`'s calls, beside a table of all assignments.

For a long run, set MODEL_SEQUENCES; with `-s` it prints how many calls that made.
"""

import collections
import copy
import itertools
import os
import pickle
from unittest import mock

import numpy as np
import pytest
from drat import refutes
from hypothesis import settings, stateful
from hypothesis import strategies as some

from oraclesat import InputError, Solver
from oraclesat.solver.incremental.session import Session

MOST = 8
ALL = np.array(list(itertools.product([0, 1], repeat=MOST)), bool)
literal = some.integers(-MOST, MOST).filter(bool)
literals = some.lists(literal, max_size=4)
# Short clauses seldom, or most sequences would soon have no model.
clause = some.sampled_from([0, 1, 1, *[2] * 10, *[3] * 40, 4, 4, 6]).flatmap(
    lambda width: some.lists(literal, min_size=width, max_size=width)
)
# Such small formulas need no more than MiniSat, so the dearer stages must be forced.
stage = some.sampled_from(["minisat"] * 4 + ["thread", "cadical", "cadical", "portfolio"])
seen = collections.Counter()


def is_true(literal):
    return ALL[:, abs(literal) - 1] == (literal > 0)


class Machine(stateful.RuleBasedStateMachine):
    @stateful.initialize(with_proof=some.booleans(), threads=some.sampled_from([1, 2]))
    def start(self, with_proof, threads):
        self.solver = Solver("g4", None, True, with_proof=with_proof, seed=1, threads=threads)
        self.with_proof, self.clauses, self.is_model = with_proof, [], np.ones(len(ALL), bool)
        self.variables = self.constraints = 0
        self.phases = {}
        self.is_interrupted = self.has_budget = False

    def teardown(self):
        if hasattr(self, "solver"):
            self.solver.delete()

    def mention(self, literals):
        self.variables = max([self.variables, *map(abs, literals)])

    def note(self, clause):
        self.mention(clause)
        self.clauses.append(clause)
        self.is_model &= sum(map(is_true, clause), np.zeros(len(ALL))) > 0

    def models(self, assumptions):
        return ALL[np.logical_and.reduce([self.is_model, *map(is_true, assumptions)])]

    def check_added(self, answer, no_return):
        assert answer is None if no_return else answer is True or answer is False
        assert answer is not False or not self.is_model.any()

    @stateful.rule(clause=clause, no_return=some.booleans())
    def add_clause(self, clause, no_return):
        self.note(clause)
        self.check_added(self.solver.add_clause(iter(clause), no_return), no_return)

    @stateful.rule(clauses=some.lists(clause, max_size=6), no_return=some.booleans())
    def append_formula(self, clauses, no_return):
        for clause in clauses:
            self.note(clause)
        self.check_added(self.solver.append_formula(clauses, no_return), no_return)

    @stateful.precondition(lambda self: not self.with_proof)
    @stateful.rule(
        terms=some.lists(some.tuples(literal, some.integers(-3, 12)), max_size=8),
        is_weighted=some.booleans(),
        slack=some.floats(0.3, 1),
    )
    def add_atmost(self, terms, is_weighted, slack):
        lits, weights = [each for each, _ in terms], [weight * is_weighted for _, weight in terms]
        counted = weights if is_weighted else [1] * len(lits)
        bound = round(slack * sum(counted))
        self.solver.add_atmost(lits, bound, weights * is_weighted)
        self.is_model &= sum(map(np.multiply, counted, map(is_true, lits))) <= bound
        self.mention(lits)
        self.constraints += 1

    @stateful.precondition(lambda self: not self.with_proof)
    @stateful.rule(lits=some.lists(literal, max_size=8), value=some.booleans())
    def add_xor_clause(self, lits, value):
        self.solver.add_xor_clause(lits, value)
        self.is_model &= sum(map(np.int64, map(is_true, lits))) % 2 == value
        self.mention(lits)
        self.constraints += 1

    @stateful.rule(clause=literals, fault=some.sampled_from([0, 1.5, "1", None, 2**40]))
    def refuse(self, clause, fault):
        with pytest.raises(InputError):
            self.solver.add_clause([*clause, fault])

    @stateful.rule(assumptions=literals, is_limited=some.booleans(), stage=stage)
    def solve(self, assumptions, is_limited, stage):
        solver = self.solver
        skipped = {"minisat": [], "thread": ["_try_briefly"]}.get(stage)
        skipped = ["_try_briefly", "_try_minisat"] if skipped is None else skipped
        stubs = {name: lambda *_, **__: False for name in skipped}
        solver._session._hard_calls._head_start = 0 if stage == "portfolio" else 10**9
        with mock.patch.multiple(Session, __doc__="", **stubs):
            answer = (solver.solve_limited if is_limited else solver.solve)(assumptions)
        if not is_limited:
            self.is_interrupted = self.has_budget = False
        self.mention(assumptions)
        seen[stage, answer] += 1
        assert solver.get_status() is answer
        if self.is_interrupted or answer is None:
            assert answer is None
            assert self.is_interrupted or self.has_budget
        else:
            assert answer is (len(self.models(assumptions)) > 0)
        model, core = solver.get_model(), solver.get_core()
        assert (model is not None) == (answer is True)
        assert core is None or answer is False
        if answer:
            assert list(map(abs, model)) == list(range(1, self.variables + 1))
            assert len(self.models(model + assumptions))
            if len(self.phases) == self.variables:
                seen["forced"] += 1
                met = list(set(model).intersection(self.phases.values()))
                for phase in set(self.phases.values()).difference(model):
                    assert not len(self.models([*assumptions, *met, phase]))
        elif answer is False:
            assert set(core or []) <= set(assumptions)
            assert not len(self.models(core or []))
            if self.with_proof:
                assert refutes(self.clauses + [[each] for each in core or []], solver.get_proof())

    solve_again = stateful.rule(assumptions=literals, is_limited=some.booleans(), stage=stage)(
        lambda self, **arguments: self.solve(**arguments)
    )

    @stateful.rule(assumptions=literals, most=some.integers(1, 40), projects=some.booleans())
    def enum_models(self, assumptions, most, projects):
        self.mention(assumptions)
        shown = list(range(self.variables, 0, -2)) if projects else range(1, self.variables + 1)
        table = self.models(assumptions)[:, [each - 1 for each in shown]]
        expected = {tuple(np.where(row, shown, np.negative(shown))) for row in table}
        listing = self.solver.enum_models(assumptions, shown if projects else [])
        found = list(itertools.islice(listing, most))
        assert len(found) == len(set(map(tuple, found)) & expected) == min(most, len(expected))
        for model in found:
            self.note([-each for each in model])
        self.is_interrupted = self.has_budget = False

    @stateful.rule(assumptions=literals, phase_saving=some.sampled_from([0, 2]))
    def propagate(self, assumptions, phase_saving):
        holds, implied = self.solver.propagate(assumptions, phase_saving)
        self.mention(assumptions)
        assert len(self.models(assumptions)) == holds * len(self.models(assumptions + implied))
        assert all(abs(each) <= self.variables for each in implied)

    @stateful.rule(phases=literals)
    def set_phases(self, phases):
        self.solver.set_phases(phases)
        self.mention(phases)
        for each in phases:
            self.phases.pop(abs(each), None)

    @stateful.rule(signs=some.lists(some.sampled_from([-1, 1]), min_size=MOST, max_size=MOST))
    def set_hard_phases(self, signs):
        self.phases = {each: sign * each for each, sign in enumerate(signs, 1)}
        self.solver.set_phases(self.phases.values(), hard=True)
        self.variables = MOST

    @stateful.rule(kind=some.sampled_from(["conf", "prop", "dec"]), budget=some.integers(-1, 20))
    def set_budget(self, kind, budget):
        getattr(self.solver, f"{kind}_budget")(budget)
        self.has_budget |= budget > 0

    @stateful.rule(is_interrupted=some.booleans())
    def interrupt(self, is_interrupted):
        self.solver.interrupt() if is_interrupted else self.solver.clear_interrupt()
        self.is_interrupted = is_interrupted

    @stateful.rule(
        how=some.sampled_from([copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
    )
    def replace_by_a_copy(self, how):
        old, self.solver = self.solver, how(self.solver)
        for name in ("get_model", "get_core", "get_status", "accum_stats", "time_accum"):
            assert getattr(old, name)() == getattr(self.solver, name)()
        old.add_clause([])
        old.delete()
        self.is_interrupted = False

    @stateful.invariant()
    def counts(self):
        seen["calls"] += 1
        assert self.solver.nof_vars() == self.variables
        assert self.solver.nof_clauses() == len(self.clauses) + self.constraints
        assert 0 <= self.solver.time() <= self.solver.time_accum()


def test_sequences_of_calls():
    sequences = int(os.environ.get("MODEL_SEQUENCES", "60"))
    stateful.run_state_machine_as_test(
        Machine, settings=settings(max_examples=sequences, stateful_step_count=40)
    )
    print(dict(seen))
    assert seen["forced"]
    assert all(seen[name, answer] for name in ("minisat", "cadical") for answer in (True, False))

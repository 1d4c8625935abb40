"""Novelty+ step by step, against its definition."""

import numpy as np
import pytest
from reference import break_count, make_count, pigeonhole, violated

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.rules.novelty import build
from oraclesat.walks.search import Search
from oraclesat.walks.source import UNIFORM_SOURCE

CLAUSES = pigeonhole(4)


def stepwise(steps, **parameters):
    state, rule = build(index_clauses(oraclesat.Formula(CLAUSES)), UNIFORM_SOURCE, **parameters)
    search = Search(state, rule, UNIFORM_SOURCE, RunSettings(seed_key(1), NEVER, Schedule(), 0))
    search.begin(0)
    search.position.slice_work = 1
    for _ in range(steps):
        search.advance()
        yield tuple(state.assignment.values[1:]), rule.noise.level


@pytest.mark.parametrize("noise", [0, 1])
def test_novelty_flips_the_best_variable_unless_it_is_the_youngest(noise):
    flipped_at, before = {}, None
    for time, (values, _) in enumerate(stepwise(300, noise=float(noise), walk=0.0)):
        if before:
            allowed = set()
            for clause in (CLAUSES[each] for each in violated(CLAUSES, before)):
                times = {abs(x): flipped_at.get(abs(x), 0) for x in clause}
                losses = {
                    abs(x): break_count(CLAUSES, before, x) - make_count(CLAUSES, before, x)
                    for x in clause
                }
                best, second, *_ = sorted(times, key=lambda x: (losses[x], times[x]))
                allowed.add(second if noise and best == max(times, key=times.get) else best)
            (variable,) = 1 + np.flatnonzero(np.not_equal(values, before))
            assert variable in allowed
            flipped_at[variable] = time
        before = values


def test_adaptive_noise_rises_without_progress_and_falls_with_it():
    expected, changed_at, fewest, kinds = 0.3, 0, None, set()
    for flips, (values, level) in enumerate(stepwise(400, noise=0.3, adaptive=True)):
        assert not flips or level == pytest.approx(expected)
        count = len(violated(CLAUSES, values))
        is_stuck = flips - changed_at > len(CLAUSES) // 6
        fewest = fewest or count
        if is_stuck or count < fewest:
            expected += 0.2 * (1 - expected) if is_stuck else -0.1 * expected
            changed_at, fewest = flips, count
            kinds.add((is_stuck, expected > 0))
    assert kinds >= {(True, True), (False, True)}

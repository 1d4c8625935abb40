"""Every simplification against brute force."""

import numpy as np
import pytest
from reference import follows_by_propagation, has_model, messy_formulas, model_table, violated

from oraclesat import Formula
from oraclesat.formula.formula import has_empty_clause
from oraclesat.simplify.equivalence import merge_equivalent
from oraclesat.simplify.forced import fix_forced
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import TECHNIQUES, simplify
from oraclesat.simplify.subsumption import drop_subsumed
from oraclesat.support.timing.deadline import Deadline


def proper(formula):
    return [clause for clause in formula if not {-literal for literal in clause} & set(clause)]


def applied(simplification, formula, **options):
    return simplification(
        Reduction(formula, **options), Deadline() if simplification is simplify else 10**6
    )


@pytest.mark.parametrize("simplification", [*TECHNIQUES, simplify])
@pytest.mark.slow
def test_satisfiability_is_kept_and_every_model_maps_back(simplification):
    refuted = shrunk = 0
    for clauses, variable_count in messy_formulas(seed=1, count=2500):
        formula = Formula(clauses, variable_count)
        if has_empty_clause(formula):
            continue
        reduction = applied(simplification, formula)
        found = model_table(list(reduction.formula), reduction.formula.variable_count)
        assert bool(len(found)) == has_model(clauses, variable_count), clauses
        for values in found[:8]:
            assert not violated(clauses, reduction.restored(values)), clauses
            assert (reduction.projected(reduction.restored(values)) == values).all()
        refuted += reduction.is_refuted()
        shrunk += not reduction.is_refuted() and len(proper(reduction.formula)) < len(
            proper(formula)
        )
    assert refuted > 20
    assert shrunk > 100


@pytest.mark.parametrize(
    ("simplification", "clauses", "expected"),
    [
        (fix_forced, [[1], [-1, 2], [-2, 3, 4], [-3, -4]], [[1, 2], [-1, -2]]),
        (fix_forced, [[1, 2], [-2, 3], [-3, 4], [-4, -2]], []),
        (fix_forced, [[-1, 2], [-1, -2], [1, 3, 4], [-3, -4]], [[1, 2], [-1, -2]]),
        (merge_equivalent, [[1, 2], [-2, 3], [-3, -1], [3, 4, 5]], [[-1, 2, 3]]),
        (drop_subsumed, [[1, 2, 3], [2, 1], [1, 2]], [[2, 1]]),
        (drop_subsumed, [[1, 2], [-1, 2, 3]], [[1, 2], [2, 3]]),
    ],
)
def test_each_rule_applies(simplification, clauses, expected):
    assert proper(applied(simplification, Formula(clauses)).formula) == expected


def test_a_long_chain_of_equivalences_needs_no_recursion():
    chain = np.arange(1, 100_001)
    reduction = applied(merge_equivalent, Formula(np.column_stack([-chain, np.roll(chain, 1)])))
    assert proper(reduction.formula) == []
    assert len(set(reduction.restored(np.ones(reduction.formula.variable_count, bool)))) == 1


@pytest.mark.slow
def test_frozen_variables_keep_exactly_the_values_that_they_could_take():
    generator, smaller = np.random.default_rng(1), 0
    for clauses, count in messy_formulas(seed=5, count=1500):
        frozen = np.flatnonzero(generator.random(count) < 0.4)
        reduction = applied(simplify, Formula(clauses, count), frozen=frozen + 1)
        found = list(
            map(
                reduction.restored,
                model_table(list(reduction.formula), reduction.formula.variable_count),
            )
        )
        assert not any(violated(clauses, values) for values in found)
        expected = {tuple(values[frozen]) for values in model_table(clauses, count)}
        assert {tuple(values[frozen]) for values in found} == expected, clauses
        smaller += bool(found) and reduction.formula.variable_count < count
    assert smaller > 300


@pytest.mark.parametrize("simplification", [*TECHNIQUES, simplify])
def test_the_proof_hook_is_told_steps_that_propagation_confirms(simplification):
    refutations = 0
    for clauses, count in messy_formulas(seed=6, count=1000):
        if [] in clauses:
            continue
        lemmas = []
        reduction = applied(simplification, Formula(clauses, count), proof=lemmas.extend)
        names = [0, *reduction.projected(np.arange(1, count + 1))]
        left = [[names[abs(x)] * np.sign(x) for x in clause] for clause in reduction.formula]
        known = list(clauses)
        for lemma in lemmas:
            assert follows_by_propagation(known, lemma), (clauses, lemma)
            known.append(lemma)
        # A solver's proof of what is left can then simply be appended.
        assert all(set(clause) in map(set, known) for clause in left), clauses
        refutations += [] in lemmas
    assert refutations > 10

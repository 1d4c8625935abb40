import functools
import re
import time

import numpy as np
import pytest
from reference import random_clauses
from scipy import stats

import oraclesat
from oraclesat import InputError
from oraclesat.lab import compare, hardness, read_runs
from oraclesat.lab.intervals import student_interval
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.summary.pairs import Spent, paired_ratio
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.tables import main_table
from oraclesat.lab.summary.verdicts import verdicts

CLAUSES = random_clauses(3, 14, 52)


def prefer_first(clause, first=0.1):
    return 0 if clause.random() < first else int(clause.random() * clause.width)


class Coins:
    def __init__(self, chance):
        self.chance = chance

    def sample(self, formula, count, generator):
        return generator.random((count, formula.variable_count)) < self.chance

    def marginals(self, formula):
        return np.full(formula.variable_count, self.chance)


def assert_runs_repeat(store, label, oracle_label, *algorithm, **options):
    runs = read_runs(store)
    own = (runs["algorithm"] == label) & (runs["oracle"] == oracle_label)
    expected = oraclesat.run_lengths(CLAUSES, 10, *algorithm, seed=int(runs["seed"][0]), **options)
    assert runs["flips"][own].tolist() == expected.flips.tolist()


def test_an_algorithm_may_appear_twice_with_its_own_settings(cli, cnf_file, tmp_path):
    names = "probsat,probsat:cb=3,eps=0.5,probsat:restart=luby:5"
    words = "--algorithms", names, "--cb", 1, "--oracles", "uniform,sp,planted"
    store = tmp_path / "db"
    assert cli("compare", cnf_file(CLAUSES), *words, "--store", store).code == 0
    assert_runs_repeat(store, "probsat", "sp", cb=1, oracle="sp")
    assert_runs_repeat(store, "probsat:cb=3,eps=0.5", "uniform", cb=3, eps=0.5)
    assert_runs_repeat(
        store, "probsat:restart=luby:5", "planted", cb=1, restart="luby:5", oracle="planted"
    )


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        ("probsat:noise=0.1", "no parameter 'noise'"),
        ("probsat:cb=much", "must be a number"),
        ("probsat:cb=2,cb=3", "twice"),
        ("probsat:seed=1", "whole experiment"),
        (print, "must be a function"),
    ],
)
def test_bad_settings(tmp_path, algorithm, cause):
    with pytest.raises(InputError, match=cause):
        compare({"a": CLAUSES}, tmp_path / "db", algorithms=[algorithm])


@pytest.mark.slow
def test_own_rules_and_oracles_run_and_a_changed_one_is_refused(tmp_path):
    algorithms, store = [prefer_first, functools.partial(prefer_first, first=0.3)], tmp_path / "db"
    compare({"a": CLAUSES}, store, algorithms=algorithms, oracles=[Coins(0.4), Coins(0.6)], seed=1)
    assert_runs_repeat(store, "prefer_first", "Coins", prefer_first, oracle=Coins(0.4))
    assert_runs_repeat(
        store, "prefer_first:first=0.3", "Coins #2", prefer_first, first=0.3, oracle=Coins(0.6)
    )
    compare({"a": CLAUSES}, store, algorithms=algorithms, oracles=[Coins(0.4), Coins(0.6)])
    with pytest.raises(InputError, match="another rule or oracle"):
        compare({"a": CLAUSES}, store, algorithms=algorithms, oracles=[Coins(0.4), Coins(0.9)])

    options = {"variants": 2, "runs": 10, "alfa": {"expected": 0, "rounds": 1}, "first": 0.2}
    hardness(
        CLAUSES, store := tmp_path / "other", algorithm=prefer_first, oracle=Coins(0.4), **options
    )
    runs = read_runs(store)
    again = oraclesat.run_lengths(
        CLAUSES, 10, prefer_first, oracle=Coins(0.4), first=0.2, seed=int(runs["seed"][0])
    )
    assert runs["flips"][:10].tolist() == again.flips.tolist()


@pytest.mark.slow
def test_each_run_pays_for_the_oracle(tmp_path):
    class Slow:
        def marginals(self, formula):
            time.sleep(0.01)
            return np.full(formula.variable_count, 0.5)

    compare({"a": CLAUSES}, tmp_path / "db", oracles=[Slow()], runs=100)
    assert read_runs(tmp_path / "db")["seconds"].min() >= 0.01


def comparison(formulas, *configurations):
    """Each configuration is its mean steps, its seconds a step, and how many formulas it fails."""
    generator, runs = np.random.default_rng(1), {"a, x": {}, "b, x": {}}
    for formula in range(formulas):
        for own, (mean, pace, failures) in zip(runs.values(), configurations, strict=True):
            outcome = Outcome.SOLVED if formula >= failures else Outcome.UNKNOWN
            own[str(formula)] = [
                Run(outcome, x * pace, x) for x in generator.geometric(1 / mean, 10)
            ]
    return Summary(runs, measures=["steps", "seconds"])


def test_the_best_is_the_one_that_is_faster_in_seconds():
    found = comparison(40, (100, 1, 0), (300, 0.1, 0))
    assert next(verdicts(found)) == "Best in seconds: b, x."
    ratios = found.pairs[0].ratios
    assert ratios["seconds"].low < 100 / 30 < ratios["seconds"].high
    assert ratios["steps"].low < 1 / 3 < ratios["steps"].high


@pytest.mark.parametrize(
    ("formulas", "other", "verdict"),
    [
        (40, (100, 1, 0), "No clear best.*\nThe data cannot tell"),
        (40, (10, 1, 1), "No clear best.*\n.a, x. is slower .* both succeed, but solves more"),
        (40, (10, 1, 10), "Best: a.* it solves more.\n.a, x. solves more .*, but is slower"),
        (40, (1000, 1, 10), "Best in seconds: a, x.\n.a, x. solves more .* the limit. The"),
        (1, (10, 1, 1), "Best: a.* it solves more.\n"),
    ],
)
def test_giving_up_early_wins_nothing(formulas, other, verdict):
    found = comparison(formulas, (100, 1, 0), other)
    assert re.match(verdict, "\n".join(verdicts(found)))
    assert main_table(found)[2][2].startswith(">") == bool(other[2])


@pytest.mark.parametrize("count", [2, 3, 10, 1000])
def test_students_interval_is_that_of_the_t_test(count):
    values = np.arange(count) ** 2.0
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert student_interval(values.mean(), values)[1:] == pytest.approx(expected)


@pytest.mark.parametrize(("formulas", "widest"), [(3, 25), (5, 5), (10, 2.5)])
def test_a_ratios_interval_covers_the_truth_and_is_narrow(formulas, widest):
    generator, found = np.random.default_rng(1), []
    for _ in range(400):
        means = generator.lognormal(0, 0.3, (formulas, 2, 1)) * [[2], [1]]
        spent = generator.exponential(means, (formulas, 2, 10))
        found.append(paired_ratio([[Spent(x, np.ones(10)) for x in two] for two in spent]))
    _, low, high = np.transpose(found)
    assert 0.92 < np.mean((low < 2) & (high > 2)) < 0.98
    assert np.median(high / low) < widest


def test_a_formula_is_solved_if_most_runs_are():
    def runs(count):
        return [Run(Outcome.SOLVED, 1)] * count + [Run(Outcome.UNKNOWN, 1)] * (4 - count)

    counts = {"a": (4, 4, 3), "b": (4, 2, 1)}
    found = Summary({x: dict(zip("fgh", map(runs, counts[x]), strict=True)) for x in counts})
    assert [row[1] for row in main_table(found)[1:]] == ["3 of 3", "1 of 3"]
    assert found.pairs[0][2:5] == (1, 2, 0)

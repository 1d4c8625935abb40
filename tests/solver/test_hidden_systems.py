"""Small systems with answers by brute force, hidden in larger problems, for each exact strategy.

HIDDEN_SYSTEMS=FIRST:END chooses the seeds.
"""

import collections
import os
import random
import re
from pathlib import Path

import pytest
from alone import run_plan
from constrained import Stated, messy

import oraclesat
from oraclesat import Linear
from oraclesat.mip.server import Server
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.strategies.registry import STRATEGIES

LEADERS = [name for name, row in STRATEGIES.items() if row.is_complete] + ["parity"]


def hidden_in_more(small, draw, only_clauses):
    """The rest has a planted solution of cost 0, which no values of the small part disturb."""
    count = small.count + draw.randint(8, 20)
    planted = [x * draw.choice([-1, 1]) for x in range(small.count + 1, count + 1)]

    def signed(variables, width):
        return [
            x * draw.choice([-1, 1]) for x in draw.sample(variables, min(width, len(variables)))
        ]

    rows, clauses = [], []
    for _ in range(0 if only_clauses else draw.randint(1, 3)):
        literals = signed(planted, 8)
        factors = [draw.randint(1, 99) for _ in literals]
        total = sum(c for c, x in zip(factors, literals, strict=True) if x in planted)
        rows.append(Linear(literals, factors, equal=total))
        linking = [draw.choice(planted), *signed(range(1, small.count + 1), 3)]
        rows.append(Linear(linking, [3, 2, 1, 1][: len(linking)], at_least=3))
    for _ in range(draw.randint(0, 5 * count)):
        clauses.append([draw.choice(planted), *signed(range(1, count + 1), 2)])
    costs = {-x: draw.randint(1, 9) for x in draw.sample(planted, 4)}
    numbers = [0, *draw.sample(range(1, count + 1), count)]

    def moved(literals):
        return [numbers[x] if x > 0 else -numbers[-x] for x in literals]

    objective = small.objective | costs
    return Stated(
        count,
        list(map(moved, small.hard + clauses)),
        [(moved(clause), weight) for clause, weight in small.soft],
        [Linear(**vars(x) | {"literals": moved(x.literals)}) for x in small.linear + rows],
        list(map(moved, small.xors)),
        dict(zip(moved(objective), objective.values(), strict=True)),
    )


def small_system(seed, draw, only_clauses):
    if only_clauses:
        system = messy(seed, 50, 7)._replace(linear=[], xors=[])
        clauses = [
            [x * draw.choice([-1, 1]) for x in draw.choices(range(1, system.count + 1), k=4)]
            for _ in range(draw.randint(0, 9 * system.count))
        ]
        return system._replace(hard=system.hard + clauses)
    system = messy(seed, draw.choice([1, 3, 50, 5000, 2**40, 2**56]), 7)
    # `messy` plants a solution in most of its sums, and these have none planted.
    rows = [
        Linear(
            range(1, system.count + 1), draw.choices([-1, 0, 1], k=system.count), **{side: bound}
        )
        for side in draw.choices(["at_least", "at_most", "equal"], k=draw.randint(0, 3))
        for bound in [draw.randint(-1, 1)]
    ]
    return system._replace(linear=system.linear + rows)


def led_by(name):
    """The stage's prover follows with a small share, since not every leader can finish."""
    row = STRATEGIES[name]
    leader = Entry(name, name, 1, {"algorithm": "probsat"} if row.runs_walks else {})

    def make_plan(features):
        prover = Entry("prover", "rc2" if features.soft else "cdcl", 0.05)
        return Plan(
            (leader, prover)
            if (row.lowers_cost if features.soft else row.finds_first)
            else (prover,)
        )

    return make_plan


class InThisProcess:
    """Starting a process for HiGHS would take most of the time of each case."""

    def __init__(self, *_):
        self.server = Server()

    def call(self, method, arguments, _deadline):
        return getattr(self.server, method)(*arguments)

    def close(self):
        pass


@pytest.mark.slow
def test_each_exact_strategy_gives_the_answer_of_brute_force(monkeypatch):
    monkeypatch.setattr("oraclesat.mip.solver.Child", InThisProcess)
    monkeypatch.setattr("oraclesat.portfolio.planner.Planner._prelude", lambda *_: [])
    first, end = map(int, os.environ.get("HIDDEN_SYSTEMS", "0:900").split(":"))
    seen = collections.Counter()
    for seed in range(first, end):
        draw, leader = random.Random(seed), LEADERS[seed % len(LEADERS)]
        row = STRATEGIES[leader]
        only_clauses = row.takes_clauses and (not row.takes_constraints or draw.random() < 0.25)
        small = small_system(seed, draw, only_clauses)
        optimum, whole = (
            min(small.costs().values(), default=None),
            hidden_in_more(small, draw, only_clauses),
        )
        result = run_plan(whole.formula(), led_by(leader), minimises=True, seed=seed)
        assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM"), seed
        assert result.cost == result.lower_bound == optimum, seed
        assert not result or whole.cost(result.model) == optimum, seed
        seen[result.status.name, result.algorithm] += 1
    print(sorted(seen.items()))
    assert {("UNSATISFIABLE", x) for x in ("cadical", "highs", "subset sums")} <= seen.keys()
    assert {
        ("OPTIMUM", x) for x in ("rc2", "linear search", "neighbourhood", "highs")
    } <= seen.keys()


def test_the_manual_lists_every_file_that_refutes_or_raises_a_bound():
    package = Path(oraclesat.__file__).parent
    claims = re.compile(
        r"bounds\.(refute|raise_lower)\(|\.refuted\(\)|Formula\(\[\[\]\], "
        r"|\bsolver\.core\(\)\)|lower_bound=offset"
    )
    found = {
        x.relative_to(package).as_posix()
        for x in package.rglob("*.py")
        if claims.search(x.read_text())
    }
    manual = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    section = manual.partition("## Where verdicts come from")[2].partition("\n## ")[0]
    assert found == set(re.findall(r"^\| \[.*?\]\(\.\./src/oraclesat/(.*?)\)", section, re.M))

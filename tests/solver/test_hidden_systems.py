"""Small systems with answers by brute force, hidden in larger problems, for each exact strategy.

HIDDEN_SYSTEMS=FIRST:END chooses the seeds.
"""

import collections
import importlib
import itertools
import os
import random
import re
from pathlib import Path

import pytest
from alone import run_plan
from constrained import Stated, messy

import oraclesat
from oraclesat import Linear
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.strategies.registry import STRATEGIES
from oraclesat.strategies.shared import Board, Cuts

LEADERS = [
    name for name, row in STRATEGIES.items() if row.is_complete and not row.continues_prelude
] + ["parity"]


def hidden_in_more(small, draw, only_clauses, is_linked):
    """The rest has a planted solution of cost 0, which no values of the small part disturb."""
    count = small.count + draw.randint(8, 20)
    planted = [x * draw.choice([-1, 1]) for x in range(small.count + 1, count + 1)]

    def signed(variables, width):
        return [
            x * draw.choice([-1, 1]) for x in draw.sample(variables, min(width, len(variables)))
        ]

    rows, clauses, first = [], [], 1 if is_linked else small.count + 1
    for _ in range(0 if only_clauses else draw.randint(1, 3)):
        literals = signed(planted, 8)
        factors = [draw.randint(1, 99) for _ in literals]
        total = sum(c for c, x in zip(factors, literals, strict=True) if x in planted)
        rows.append(Linear(literals, factors, equal=total))
        linking = [draw.choice(planted), *signed(range(first, small.count + 1), 3)]
        rows.append(Linear(linking, [3, 2, 1, 1][: len(linking)], at_least=3))
    for _ in range(draw.randint(0, 5 * count)):
        clauses.append([draw.choice(planted), *signed(range(first, count + 1), 2)])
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


def symmetric(system, draw):
    """With the images of some constraints and all costs under a permutation of the literals."""
    shuffled = draw.sample(range(1, system.count + 1), system.count)
    images = {x: y * draw.choice([1, 1, 1, -1]) for x, y in enumerate(shuffled, 1)}
    powers = [images := images | {-x: -y for x, y in images.items()}]
    while any(x != y for x, y in powers[-1].items()):
        powers.append({x: images[y] for x, y in powers[-1].items()})

    def moved(literals):
        return [[power[x] for x in literals] for power in powers]

    objective = collections.Counter()
    for literal, cost in system.objective.items():
        for power in powers:
            objective[power[literal]] += cost % 10
    return Stated(
        system.count,
        [x for clause in system.hard[:2] for x in moved(clause)],
        [(x, weight) for clause, weight in system.soft for x in moved(clause)],
        [
            Linear(**vars(row) | {"literals": x})
            for row in system.linear[:1]
            for x in moved(row.literals)
        ],
        [x for xor in system.xors[:1] for x in moved(xor)],
        dict(objective),
    )


def with_choices(system, draw):
    """With sets of literals of which one holds, at several costs. Some lack an exclusion."""
    variables, hard, costs = draw.sample(range(1, system.count + 1), system.count), [], {}
    for part in (variables[:4], variables[4:]):
        choice = [x * draw.choice([-1, 1]) for x in part]
        pairs = itertools.combinations(choice, 2)
        hard += [[-x, -y] for x, y in pairs if draw.random() < 0.95] + [choice] * bool(choice)
        costs |= {x: draw.randint(0, 4) for x in choice}
    return Stated(system.count, hard + system.hard[:2], system.soft[:3], [], [], costs)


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

    def __init__(self, module, name):
        self.server = getattr(importlib.import_module(module), name)()

    def call(self, method, arguments, _deadline):
        return getattr(self.server, method)(*arguments)

    def close(self):
        pass


@pytest.mark.slow
def test_each_exact_strategy_gives_the_answer_of_brute_force(monkeypatch):
    monkeypatch.setattr("oraclesat.mip.solver.Child", InThisProcess)
    for prelude in ("_prelude", "_cost_prelude"):
        monkeypatch.setattr(f"oraclesat.portfolio.planner.Planner.{prelude}", lambda *_: [])
    post, cuts = Board.post, []
    monkeypatch.setattr(
        Board, "post", lambda board, x: (cuts.append(isinstance(x, Cuts)), post(board, x))
    )
    first, end = map(int, os.environ.get("HIDDEN_SYSTEMS", "0:900").split(":"))
    seen = collections.Counter()
    for seed in range(first, end):
        draw, leader = random.Random(seed), LEADERS[seed % len(LEADERS)]
        row = STRATEGIES[leader]
        only_clauses = row.takes_clauses and (not row.takes_constraints or draw.random() < 0.25)
        small = small_system(seed, draw, only_clauses)
        small = symmetric(small, draw) if row.removes_solutions else small
        small = with_choices(small, draw) if leader == "rc2" and draw.random() < 0.5 else small
        optimum = min(small.costs().values(), default=None)
        whole = hidden_in_more(small, draw, only_clauses, is_linked=not row.removes_solutions)
        result = run_plan(whole.formula(), led_by(leader), minimises=True, seed=seed)
        assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM"), seed
        assert result.cost == result.lower_bound == optimum, seed
        assert not result or whole.cost(result.model) == optimum, seed
        seen[result.status.name, result.algorithm] += 1
    print(sorted(seen.items()), sum(cuts), "with cuts")
    assert sum(cuts) > 20
    assert {
        ("UNSATISFIABLE", x) for x in ("cadical", "highs", "subset sums", "cp-sat")
    } <= seen.keys()
    assert {
        ("OPTIMUM", x) for x in ("rc2", "linear search", "neighbourhood", "highs", "cp-sat")
    } <= seen.keys()


def test_the_manual_lists_every_file_that_refutes_or_raises_a_bound():
    package = Path(oraclesat.__file__).parent
    claims = re.compile(
        r"bounds\.(refute|raise_lower)\(|\.refuted\(\)|Formula\(\[\[\]\], "
        r"|\bsolver\.core\(\)\)|value\(offset\)|news\.core\)\)|def holds_a_solution"
        r"|is_unsatisfiable = not|def reduced_xors"
    )
    found = {
        x.relative_to(package).as_posix()
        for x in package.rglob("*.py")
        if claims.search(x.read_text())
    }
    manual = (Path(__file__).parents[2] / "docs/architecture.md").read_text("utf-8")
    section = manual.partition("## Where verdicts come from")[2].partition("\n## ")[0]
    assert found == set(re.findall(r"^\| \[.*?\]\(\.\./src/oraclesat/(.*?)\)", section, re.M))

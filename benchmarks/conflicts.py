"""Conflicts in the tests' roster: `explain`, and CPMpy's `mus` with oraclesat and with OR-Tools."""

import os
import sys
import time
from pathlib import Path

import cpmpy as cp
from common import print_heading, print_row, timed
from cpmpy.tools.explain import mus

import oraclesat
import oraclesat.cpmpy

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from roster import RULES, roster_with

_SECONDS = 20


def in_cpmpy(model: oraclesat.ConstrainedFormula) -> list[cp.expressions.core.Expression]:
    variables, domains = list(cp.boolvar(model.variable_count)), model.domains
    for number, lower, upper in zip(*(each.tolist() for each in domains[:3]), strict=True):
        variables[number - 1] = cp.intvar(lower, upper)
    rules, coefficients = [], iter(model.rows.coefficients.tolist())
    bounds = model.rows.lower.tolist(), model.rows.upper.tolist()
    for terms, lower, upper in zip(model.rows.terms, *bounds, strict=True):
        total = cp.sum([next(coefficients) * variables[each - 1] for each in terms])
        rules.append(total >= lower if abs(lower) < abs(upper) else total <= upper)
    return rules


def print_mus(name: str, solver: str) -> None:
    """OR-Tools checks that the set is a minimal conflict."""
    rules, started = in_cpmpy(roster_with(RULES[name])), time.perf_counter()
    core = mus(rules, solver=solver)
    seconds = time.perf_counter() - started
    assert not cp.Model(core).solve("ortools")
    assert all(cp.Model(core[:x] + core[x + 1 :]).solve("ortools") for x in range(len(core)))
    print(f"{len(core)} in {seconds:.1f} s")


def main() -> None:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print_heading(["added rule", "`explain`", "`mus` with oraclesat", "`mus` with OR-Tools"])
    for name, rule in RULES.items():
        started = time.perf_counter()
        found = oraclesat.explain(roster_with(rule), threads=1, seed=1)
        own = f"{len(found.conflict)} in {time.perf_counter() - started:.1f} s"
        runs = (
            timed([sys.executable, __file__, name, x], _SECONDS) for x in ("oraclesat", "ortools")
        )
        print_row([name, own, *(each.output.strip() or "-" for each in runs)])


if __name__ == "__main__":
    print_mus(*sys.argv[1:]) if sys.argv[1:] else main()

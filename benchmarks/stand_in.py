"""`oraclesat.Solver` in place of PySAT's, on work that suits CDCL and on work that suits search.

Seconds in this process, without making the formulas. For the tools they are geometric means over
the formulas that take the tool's default solver 0.1 to 10 s. A dash is past the limit.
"""

import argparse
import contextlib
import functools
import math
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from unittest import mock

import pysat_jobs as jobs
from common import formula_files, print_heading, print_row
from pysat import solvers
from pysat.examples import lbx, mcsls, rc2

import oraclesat
from oraclesat.generators.uniform import generate

PEERS = {"MiniSat": "m22", "Glucose 3": "g3", "Glucose 4": "g4", "CaDiCaL": "cd195"}
_TUNED = {"adapt": True, "exhaust": True, "minz": True}


def tool_jobs(seed: int) -> Iterator[tuple[str, str, jobs.Job]]:
    """Each with the solver that the tool takes by default."""
    plain, layered = rc2.RC2, rc2.RC2Stratified
    yield "RC2, Max-2-SAT", "g3", jobs.optimum(plain, jobs.max_sat(seed, 115, 3, 2))
    yield "RC2, Max-3-SAT", "g3", jobs.optimum(plain, jobs.max_sat(seed, 43, 6, 3))
    yield "RC2, harder Max-3-SAT", "g3", jobs.optimum(plain, jobs.max_sat(seed, 60, 6.2, 3))
    yield "RC2, vertex cover", "g3", jobs.optimum(plain, jobs.cover(seed, 140, 420, 2))
    yield "RC2, large and easy", "g3", jobs.optimum(plain, jobs.cover(seed, 3800, 3800, 2))
    yield "RC2, preferences", "g3", jobs.optimum(plain, jobs.preferences(seed, 100, 3, 100))
    covering = jobs.cover(seed, 91, 182, 3, 100)
    yield "RC2Stratified, covering", "g3", jobs.optimum(layered, covering, **_TUNED)
    yield (
        "RC2Stratified, Max-2-SAT",
        "g3",
        jobs.optimum(layered, jobs.max_sat(seed, 130, 2.5, 2, 20)),
    )
    yield "LSU, Max-3-SAT", "g4", jobs.descent(jobs.max_sat(seed, 48, 5.5, 3))
    yield "LSU, harder Max-3-SAT", "g4", jobs.descent(jobs.max_sat(seed, 54, 6, 3))
    yield "LSU, vertex cover", "g4", jobs.descent(jobs.cover(seed, 70, 210, 2))
    yield "LBX", "m22", jobs.correction_sets(lbx.LBX, jobs.preferences(seed, 60, 3, 60), False)
    yield "LBX, clause D", "m22", jobs.correction_sets(lbx.LBX, jobs.cover(seed, 36, 72, 2), True)
    yield "MCSls", "m22", jobs.correction_sets(mcsls.MCSls, jobs.cover(seed, 36, 72, 2), False)
    yield (
        "MCSls, clause D",
        "m22",
        jobs.correction_sets(mcsls.MCSls, jobs.cover(seed, 39, 78, 2), True),
    )
    yield "MUSX, pigeonholes", "m22", jobs.minimal_core(seed, 7, 2000)
    yield "MUSX, parity", "m22", jobs.odd_cycle(seed, 100)
    yield "MUSX, a long chain", "m22", jobs.long_core(2000)
    yield "10,000 models, n = 14", "m22", jobs.listing(seed, 14, 0)
    yield "10,000 models, n = 200", "m22", jobs.listing(seed, 200, 500)
    yield "200,000 refuted assumptions", "m22", jobs.refuted_assumptions(200_000)
    yield "2,000 small solvers", "m22", jobs.small_solvers(2000)


def in_a_fork(work: Callable[[], Any], limit: float) -> Any:
    """What it returns, or None at the limit. PySAT's solvers cannot all be stopped otherwise."""

    def serve(pipe: Connection) -> None:
        pipe.send(work())

    ours, theirs = multiprocessing.Pipe()
    (process := multiprocessing.get_context("fork").Process(target=serve, args=[theirs])).start()
    try:
        return ours.recv() if ours.poll(limit) else None
    finally:
        process.kill()
        process.join()


def timed_job(job: jobs.Job, name: str, threads: int | None) -> tuple[float, object]:
    with contextlib.ExitStack() as stack:
        for module in jobs.MODULES if name == "auto" else ():
            ours = functools.partial(oraclesat.Solver, threads=threads)
            stack.enter_context(mock.patch.object(module, "Solver", ours))
        began = time.perf_counter()
        answer = job(name)
        return time.perf_counter() - began, answer


def cell(seconds: float) -> str:
    return "-" if seconds == math.inf else f"{seconds:.3g}"


def seconds_of(job: jobs.Job, default: str, arguments: argparse.Namespace) -> dict[str, float]:
    """For each solver, with the limit if it is past that. Empty if the job is too short or long."""
    limit, times, answers = arguments.timeout or 20, {}, []
    for name in dict.fromkeys([default, "auto", *PEERS.values()]):
        work = functools.partial(timed_job, job, name, arguments.threads)
        times[name], *answer = in_a_fork(work, limit) or [limit]
        answers += answer
        if not 0.1 <= times[default] <= 10:
            return {}
    if any(answer != answers[0] for answer in answers):
        raise SystemExit("the answers differ")
    return times


def compare_tools(arguments: argparse.Namespace) -> None:
    print_heading(["job", "formulas", *PEERS, "oraclesat", "over the tool's default", "at worst"])
    for kind in zip(*(tool_jobs(seed + 1) for seed in range(arguments.seeds)), strict=True):
        title, default, _ = kind[0]
        chosen = kind if arguments.only in title else []
        if rows := [row for *_, job in chosen if (row := seconds_of(job, default, arguments))]:
            names = [*PEERS.values(), "auto"]
            means = (statistics.geometric_mean(row[name] for row in rows) for name in names)
            ratios = [row["auto"] / row[default] for row in rows]
            summary = statistics.geometric_mean(ratios), max(ratios)
            print_row([title, len(rows), *(f"{each:.2f}" for each in (*means, *summary))])


def three_calls(solver_type: Any, formula: oraclesat.Formula, is_rigid: bool) -> list[float]:
    """The first call; one with ten more clauses; and one with ten assumptions.

    Those are random. A rigid formula has so few models that they must agree with the one found.
    """
    clauses, times = list(formula), []
    began = time.perf_counter()
    solver = solver_type(bootstrap_with=clauses)
    answers = [solver.solve()]
    times.append(time.perf_counter() - began)
    true = set(solver.get_model())
    more, units = (
        [
            clause
            for clause in jobs.random_clauses(formula.variable_count, 100, width, seed=width)
            if not is_rigid or true.intersection(clause)
        ][:10]
        for width in (3, 1)
    )
    for added, assumptions in ((more, []), ([], [literal for (literal,) in units])):
        began = time.perf_counter()
        solver.append_formula(added)
        answers.append(solver.solve(assumptions))
        times.append(time.perf_counter() - began)
    return times if all(answers) else [math.nan] * 3


def compare_search(arguments: argparse.Namespace) -> None:
    uniform = generate(variables=50_000, density=4.2, seed=1)
    formulas = {"random 3-SAT, n = 50,000": uniform}
    for file in formula_files(arguments.folder) if arguments.folder else []:
        if file.name.startswith(arguments.only):
            formulas[file.name.partition(".cnf")[0]] = oraclesat.read(file)
    ours = functools.partial(oraclesat.Solver, seed=1, threads=arguments.threads)
    print_heading(["formula", "Glucose", "CaDiCaL", "oraclesat", "ten clauses", "ten assumptions"])
    for title, formula in formulas.items():
        calls = functools.partial(three_calls, formula=formula, is_rigid=formula is not uniform)
        in_a_fork(functools.partial(calls, ours), 600)  # Compiles what it needs.
        *peers, times = (
            in_a_fork(functools.partial(calls, each), arguments.timeout or 60) or [math.inf] * 3
            for each in (solvers.Glucose4, solvers.Cadical195, ours)
        )
        print_row([title, *(cell(each[0]) for each in peers), *map(cell, times)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["tools", "search"])
    parser.add_argument("folder", type=Path, nargs="?", help="for search: satisfiable formulas")
    parser.add_argument("--only", default="", help="part of a job's name, or a file's beginning")
    parser.add_argument("--seeds", type=int, default=5, help="for tools: formulas of each kind")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--timeout", type=float, help="default: 20 for tools, 60 for search")
    arguments = parser.parse_args()
    # Like PySAT's, its import is not part of a job.
    oraclesat.Solver().solve()
    (compare_tools if arguments.work == "tools" else compare_search)(arguments)


if __name__ == "__main__":
    main()

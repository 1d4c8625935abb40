"""Every algorithm, oracle and stage on awkward shapes of formulas, at two sizes ten times apart.

Each measurement is a fork that has the formula and its index already. Growth compares the time and
the added peak memory of a whole job, from no less than 10 ms and 10 MB. An algorithm's job is a
step for every ten clauses, or 1,000 steps where one step must touch a fixed share of the formula.
The overrun is the worst delay of any timeout on the larger formula: the longest stretch between two
looks at the clock, and for a search also the time to restore and check its best assignment.
It needs Linux and glibc.
"""

import argparse
import contextlib
import ctypes
import io
import logging.handlers
import multiprocessing
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from common import print_heading, print_row
from zoo import ZOO

import oraclesat
from oraclesat.formula.formula import dimacs_text
from oraclesat.formula.index import index_clauses
from oraclesat.formula.model import Model
from oraclesat.formula.reading import Reader
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.lemma_weights import least_weights
from oraclesat.oracles.registry import COMPUTED
from oraclesat.portfolio.plan import Entry
from oraclesat.portfolio.planner import strategy_for
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.implied.closure import resolvents
from oraclesat.simplify.implied.learned import learned_clauses
from oraclesat.simplify.rounds import simplify
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.precompile import lone_task
from oraclesat.solver.reporting import sat_result
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.timing.clock import Clock
from oraclesat.support.timing.deadline import Deadline, Stopped

MIN_SECONDS, MIN_MEGABYTES = 0.01, 10
MAX_GROWTH, MAX_OVERRUN = 25, 0.3


class Case(NamedTuple):
    problem: Problem
    text: bytes
    options: dict[str, object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    overrun: float


class TimingClock(Clock):
    """Every check of its deadline, or of an inner one, asks it for the time, and it notes when."""

    def __init__(self) -> None:
        super().__init__()
        self.last, self.longest = time.perf_counter(), 0.0

    def now(self) -> float:
        now = time.perf_counter()
        self.last, self.longest = now, max(self.longest, now - self.last)
        return super().now()


def solving(**given: object) -> Callable[[Case, Deadline], object]:
    def job(case: Case, deadline: Deadline) -> object:
        options = Options.of(case.options | given, seed=1, threads=1)
        with Pipeline(options, deadline) as pipeline:
            pipeline.run(lambda: case.problem)
        return sat_result(pipeline)

    return job


def advising(oracle: str) -> Callable[[Case, Deadline], object]:
    def job(case: Case, deadline: Deadline) -> object:
        reduction = case.problem.given
        return guide_for(oracle, reduction.formula).marginals(reduction.clauses(), deadline)

    return job


def alone(name: str) -> Callable[[Case, Deadline], object]:
    """A strategy that only `auto` runs, until it ends or has spent the steps."""

    def job(case: Case, deadline: Deadline) -> None:
        with lone_task(
            case.problem.given.formula, Options(seed=1, max_steps=1000), deadline
        ) as task:
            for _ in strategy_for(Entry(name, name, 1, {"algorithm": "probsat"}), task).slices():
                deadline.check()
                if task.shared.is_decided() or task.budget.is_spent():
                    return

    return job


def closure(case: Case, deadline: Deadline) -> None:
    formula = case.problem.given.formula
    with contextlib.suppress(oraclesat.InputError):  # At its limit.
        resolvents(formula, 4, None, len(formula) // 10, deadline)


def lemma(case: Case, deadline: Deadline) -> None:
    reduction = case.problem.given
    halves = guide_for(None, reduction.formula).probabilities(reduction.clauses(), deadline)
    least_weights(reduction.clauses(), halves, False, deadline)


JOBS: dict[str, Callable[[Case, Deadline], object]] = {
    **{name: solving(algorithm=name) for name in ["auto", *ALGORITHMS]},
    # Each of its steps is a sample of the whole assignment.
    "sample-and-test": solving(algorithm="sample-and-test", max_steps=1000),
    "own rule": solving(algorithm=lambda clause: int(clause.random() * clause.width)),
    "start samples": solving(algorithm="probsat", start_samples=512),
    "alfa": solving(alfa={"method": "cdcl", "conflicts": 100}),
    **{name: advising(name) for name in COMPUTED},
    **{name: alone(name) for name in ("parity", "symmetry")},
    "read": lambda case, deadline: Reader(True, False, print, deadline).model(
        io.BytesIO(case.text)
    ),
    "index": lambda case, _: index_clauses(case.problem.given.formula),
    "simplify": lambda case, deadline: simplify(case.problem.given, deadline),
    "closure": closure,
    "learned clauses": lambda case, deadline: learned_clauses(
        case.problem.given.formula, 100, None, deadline
    ),
    "local lemma": lemma,
}


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) / 1024


def measure(job: str, case: Case) -> Cost | None:
    """None if a kernel had to be compiled, which spoils the figures."""
    logging.getLogger("oraclesat").addHandler(notices := logging.handlers.BufferingHandler(100))
    ctypes.CDLL(None).malloc_trim(0)  # Or memory that was freed would be had for nothing.
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, started = megabytes("VmRSS"), time.perf_counter()
    (deadline := Deadline()).clock = clock = TimingClock()
    with deadline:
        outcome = JOBS[job](case, deadline)
    ended = time.perf_counter()
    if notices.buffer:
        return None
    ending = ended - clock.last
    is_search = isinstance(outcome, oraclesat.Result)
    overrun = clock.longest + ending if is_search else max(clock.longest, ending)
    return Cost(ended - started, megabytes("VmHWM") - before, overrun)


def in_a_fork(job: str, case: Case) -> Cost:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=lambda: sender.send(measure(job, case)))
    process.start()
    sender.close()
    cost = receiver.recv()
    process.join()
    return cost or in_a_fork(job, case)


def case_of(shape: str, size: int) -> Case:
    problem = Problem(Forms(Model(formula := ZOO[shape].make(size))))
    problem.given.clauses()
    steps = 1000 if ZOO[shape].has_long_steps else size // 10
    return Case(
        problem, b"".join(dimacs_text(formula)), {"max_steps": steps, **ZOO[shape].start(formula)}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=200_000, help="clauses of the smaller formulas")
    parser.add_argument("--shapes", nargs="+", choices=ZOO, default=list(ZOO))
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    arguments = parser.parse_args()
    print_heading(["shape", "job", "seconds", "growth", "MB", "growth", "overrun", ""])
    worst = Cost(0, 0, 0)
    for shape in arguments.shapes:
        cases = [case_of(shape, factor * arguments.size) for factor in (1, 10)]
        for job in arguments.jobs:
            for case in cases:  # So that the forks find the kernels loaded.
                with contextlib.suppress(Stopped), Deadline(timeout=1) as deadline:
                    JOBS[job](case, deadline)
            small, large = (in_a_fork(job, case) for case in cases)
            growth = Cost(
                large.seconds / max(MIN_SECONDS, small.seconds),
                large.megabytes / max(MIN_MEGABYTES, small.megabytes),
                large.overrun,
            )
            worst = Cost(*map(max, worst, growth))
            is_cliff = max(growth[:2]) > MAX_GROWTH or growth.overrun > MAX_OVERRUN
            cells = [f"{large.seconds:.2f}", f"{growth.seconds:.1f}"]
            cells += [f"{large.megabytes:.0f}", f"{growth.megabytes:.1f}"]
            print_row([shape, job, *cells, f"{large.overrun:.2f}", "cliff" * is_cliff])
    print(
        f"\nWorst: time {worst[0]:.1f} times, memory {worst[1]:.1f} times, overrun {worst[2]:.2f} s"
    )


if __name__ == "__main__":
    main()

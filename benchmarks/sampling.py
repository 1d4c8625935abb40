"""Sampling, counting and covering beside CMSGen, Ganak and SamplingCA, on one thread."""

import argparse
import collections
import itertools
import math
import random
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from common import formula_files, print_heading, print_row
from sampling_peers import cmsgen, ganak, ganak_within, sampling_ca
from scipy import stats

import oraclesat
from oraclesat.sampling.study import Study

_ONE = {"seed": 1, "threads": 1}
_SAMPLES, _SECONDS = 100_000, 10
# Up to this many solutions, every one of them gets a cell in Pearson's test.
_MAX_CELLS = 1_000_000


def frequencies(rows: np.ndarray) -> np.ndarray:
    """How often each distinct row comes."""
    return np.array(list(collections.Counter(map(bytes, np.packbits(rows, axis=1))).values()), int)


def p_value(rows: np.ndarray, solutions: int) -> float:
    """Of Pearson's test of uniformity, on both sides."""
    seen = frequencies(rows)
    above = stats.chisquare(np.pad(seen, (0, solutions - len(seen)))).pvalue
    return 2 * min(above, 1 - above)


def distinct_rate(rows: np.ndarray, started: float) -> float:
    seconds = time.perf_counter() - started
    return len(frequencies(rows)) / seconds


def rates_on(path: Path, seconds: float) -> dict[str, float]:
    """Distinct samples in a second, over 100,000 samples or that time. Reading is left out."""
    formula, started = oraclesat.read(path), time.perf_counter()
    found = oraclesat.sample(formula, _SAMPLES, timeout=seconds, **_ONE)
    ours, started = distinct_rate(found.values, started), time.perf_counter()
    theirs = distinct_rate(cmsgen(formula, found.variables, _SAMPLES, seconds), started)
    return {"oraclesat": ours, "CMSGen": theirs}


def uniformity(arguments: argparse.Namespace) -> None:
    print_heading(["formula", "samples", "p"])
    for path in formula_files(arguments.folder):
        formula, test = oraclesat.read(path), "-"
        found = oraclesat.sample(formula, _SAMPLES, timeout=_SECONDS, **_ONE)
        if found.uniformity == "exact":
            total = oraclesat.count(formula, variables=found.variables, **_ONE).count
            test = f"{p_value(found.values, total):.2f}" if total and total < _MAX_CELLS else "-"
        print_row([path.stem, found, test])


def counts(arguments: argparse.Namespace) -> None:
    print_heading(["formula", "count", "seconds"])
    for path in formula_files(arguments.folder):
        formula, started = oraclesat.read(path), time.perf_counter()
        found = oraclesat.count(formula, timeout=_SECONDS, **_ONE)
        print_row([path.stem, found, f"{time.perf_counter() - started:.1f}"])


def marginals(arguments: argparse.Namespace) -> None:
    """Where all variables are shown: a few of those that are true in 5% to 95% of the samples."""
    print_heading(["formula", "variables that Ganak finished", "greatest difference"])
    for path in formula_files(arguments.folder):
        formula = oraclesat.read(path)
        if len(oraclesat.sample(formula, fast=True).variables) < formula.variable_count:
            continue
        shares = oraclesat.sample(formula, _SAMPLES, **_ONE).values.mean(axis=0)
        open_ones = np.flatnonzero(np.abs(shares - 0.5) < 0.45)
        chosen, differences = np.random.default_rng(1).permutation(open_ones)[:5].tolist(), []
        total = ganak_within(list(formula), formula.variable_count, _SECONDS)
        for each in chosen if total else ():
            part = ganak_within([*formula, [each + 1]], formula.variable_count, _SECONDS)
            differences += [] if part is None else [abs(part / total - shares[each])]
        print_row([path.stem, len(differences), f"{max(differences, default=math.nan):.4f}"])


def covers(arguments: argparse.Namespace) -> None:
    print_heading(["formula", "pairs", "rows", "seconds", "SamplingCA's rows"])
    for path in formula_files(arguments.folder):
        formula, started = oraclesat.read(path), time.perf_counter()
        if not path.name.startswith(arguments.prefix) or formula.variable_count > 1500:
            continue
        found = oraclesat.sample(formula, cover=2, **_ONE)
        seconds = time.perf_counter() - started
        peer = arguments.samplingca and sampling_ca(arguments.samplingca, path, 60)
        print_row([path.stem, f"{found.pairs:,}", len(found), f"{seconds:.0f}", peer or "-"])


def generated_formulas(count: int) -> Iterator[oraclesat.Formula]:
    """Random 3-SAT, and two such formulas of unequal density that some variables choose between."""
    for seed in range(count):
        draw = random.Random(seed)

        def part(densities: tuple[float, float], draw: random.Random = draw) -> list[list[int]]:
            density = draw.uniform(*densities)
            return list(
                oraclesat.generate(
                    "uniform", variables=40, density=density, seed=draw.getrandbits(30)
                )
            )

        if seed % 2:
            yield oraclesat.Formula(part((1, 4)), 40)
            continue
        keys = range(41, 41 + draw.randint(1, 12))
        clauses = [[*each, *(-x for x in keys)] for each in part((1, 2))]
        yield oraclesat.Formula(
            clauses + [[*x, y] for x, y in itertools.product(part((2.5, 4)), keys)]
        )


def intervals(_: argparse.Namespace) -> None:
    """The second row has only the lanes, since these formulas are small enough to compile."""
    tallies = {name: collections.Counter() for name in ("default", "lanes alone")}
    nothing = dict.fromkeys(["_compiling", "_listing"], lambda *_: iter(()))
    for formula in generated_formulas(200):
        if not (total := ganak(list(formula), formula.variable_count)):
            continue
        found = [oraclesat.count(formula, timeout=_SECONDS, **_ONE)]
        with mock.patch.multiple(Study, **nothing):
            found.append(oraclesat.count(formula, timeout=0.4, **_ONE))
        for tally, each in zip(tallies.values(), found, strict=True):
            tally["formulas"] += 1
            if each.log10 is not None:
                error = abs(each.log10 - math.log10(total))
                tally.update(answered=1, held=each.low <= math.log10(total) <= each.high)
                tally["within 10%"] += error < math.log10(1.1)
                tally["off by 2"] += error > math.log10(2)
    columns = ["formulas", "answered", "held", "within 10%", "off by 2"]
    print_heading(["methods", *columns])
    for name, tally in tallies.items():
        print_row([name, *(tally[each] for each in columns)])


def picture(arguments: argparse.Namespace) -> None:
    """How often each model of a small formula is drawn, from the commonest to the rarest."""
    from matplotlib.figure import Figure

    formula = oraclesat.generate("uniform", variables=24, density=2.8, seed=3)
    total, shown = oraclesat.count(formula).count, list(range(1, 25))
    count = 20 * total
    solved = [oraclesat.solve(formula, seed=each, threads=1).model for each in range(count)]
    samples = {
        "solve, with a new seed each time": np.array(solved) > 0,
        "CMSGen": cmsgen(formula, shown, count, 60),
        "sample": oraclesat.sample(formula, count, **_ONE).values,
    }
    axes = (figure := Figure(figsize=(7, 3.6), layout="constrained")).subplots()
    for name, rows in samples.items():
        seen = np.sort(frequencies(rows))[::-1]
        axes.plot(np.arange(1, total + 1), np.pad(seen, (0, total - len(seen))), label=name)
    axes.axhline(20, color="grey", linestyle=":", label="the mean")
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=f"the {total:,} models, from the commonest to the rarest", ylim=(0, None))
    axes.set_ylabel(f"times drawn in {count:,} samples")
    axes.legend(frameon=False)
    figure.savefig(arguments.output, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {
        each.__name__: each for each in (uniformity, counts, marginals, covers, intervals, picture)
    }
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--prefix", default="", help="cover only the files whose names start so")
    parser.add_argument("--samplingca", metavar="PATH", help="the SamplingCA program")
    parser.add_argument("--output", default="docs/figures/evenness.png")
    parsed = parser.parse_args()
    parts[parsed.part](parsed)

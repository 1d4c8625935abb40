"""Every estimator, interval and test of the laboratory, on simulated runs whose truth is known.

Each column cuts the runs off at the limit that the given share of them exceed. A bias is relative;
a coverage is that of a 95% interval; tests are at 5%. Nothing is timed, and the seeds are fixed.
"""

import argparse
import collections
import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from common import print_heading, print_row
from scipy import integrate, optimize, stats

from oraclesat import InputError, lab
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import Dataset, Measure
from oraclesat.lab.statistics.restarts import advice_for
from oraclesat.lab.statistics.sample import checked_sample
from oraclesat.lab.statistics.tails import speed_ups, tail_diagnostics
from oraclesat.lab.statistics.variants import hardness_of, noise_of
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.verdicts import verdicts

CUTS = (0, 0.02, 0.1, 0.5)
FAMILIES = {
    "johnson-sb": (stats.johnsonsb(1.5, 1.2, 1000, 50_000), [1.5, 1.2, 1000, 50_000]),
    "lognormal-3": (stats.lognorm(0.5, 500, np.exp(7)), [7, 0.5, 500]),
    "lognormal": (stats.lognorm(0.5, 0, np.exp(7)), [7, 0.5]),
    "weibull": (stats.weibull_min(0.8, 0, 1000), [0.8, 1000]),
    "exponential": (stats.expon(0, 1000), [1000]),
}
RUN_SHAPES = {
    "memoryless": stats.expon(),
    "Weibull 0.7": stats.weibull_min(0.7),
    "Weibull 2": stats.weibull_min(2),
    "lognormal 1": stats.lognorm(1),
}
BIAS, MEDIAN_BIAS, COVERAGE, RATE = "bias", "median bias", "coverage", "rate"
WIDTH = "upper over lower end: median, and 95% quantile"

Generator = np.random.Generator
# What was measured, its kind, and its value in one sample. For a bias, the value is the estimate
# divided by the truth.
Findings = Iterator[tuple[str, str, float]]


def cut_off(values: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    return np.minimum(values, limit), values > limit


def fits(family: str, cut: float, generator: Generator) -> Findings:
    truth, parameters = FAMILIES[family]
    values, censored = cut_off(truth.rvs(2000, random_state=generator), truth.isf(cut))
    found = lab.fit(values, family, censored=censored)
    # The lognormal limit makes gamma and lambda infinite now and then, so they have no mean.
    kind = MEDIAN_BIAS if family == "johnson-sb" else BIAS
    for (name, value), true in zip(found.parameters.items(), parameters, strict=True):
        yield f"{family}: {name}", kind, value / true
    yield f"{family}: 99% quantile", BIAS, found.distribution.ppf(0.99) / truth.ppf(0.99)
    test = lab.goodness_of_fit(values, family, censored=censored, rounds=0)
    yield f"chi-square rejects a true {family}", RATE, test.chi_square_p < 0.05


def bootstrap_tests(truth: str, cut: float, generator: Generator) -> Findings:
    family, variances = "weibull" if truth == "weibull" else "johnson-sb", None
    values = FAMILIES[family][0].rvs(500, random_state=generator)
    if truth == "two humps":
        values = generator.lognormal(generator.choice([5, 6], 500), 0.3)
    if truth == "johnson-sb behind 100 runs":
        runs = generator.exponential(np.repeat(values, 100))
        lengths = cut_off(runs, np.quantile(runs, 1 - cut))
        values, censored, variances, _ = hardness_of(*lengths, np.arange(len(runs)) // 100)
    else:
        limit = FAMILIES[family][0].isf(cut) if truth == family else np.quantile(values, 1 - cut)
        values, censored = cut_off(values, limit)
    options = {"noise_variances": variances, "rounds": 19, "seed": int(generator.integers(2**62))}
    test = lab.goodness_of_fit(values, family, censored=censored, **options)
    yield f"bootstrap rejects {family}, on {truth}", RATE, test.bootstrap_p <= 0.05


_VARIANTS, _RUNS = 600, 50


def _variants_runs(shape: str, means: np.ndarray, generator: Generator) -> np.ndarray:
    runs = RUN_SHAPES[shape].rvs(len(means) * _RUNS, random_state=generator)
    return np.repeat(means, _RUNS) * runs / RUN_SHAPES[shape].mean()


def _hardness(runs: np.ndarray, limit: float) -> Any:
    return hardness_of(*cut_off(runs, limit), np.arange(len(runs)) // _RUNS)


@functools.cache
def _limit_and_noise(shape: str, sigma: float, cut: float) -> tuple[float, float]:
    """The limit, and the true share of noise from two independent means of very many variants."""
    means = (generator := np.random.default_rng(0)).lognormal(7, sigma, (100, 2000))
    runs = _variants_runs(shape, means[:20].ravel(), generator)
    limit = np.quantile(runs, 1 - cut) if cut else np.inf
    one, other = (
        np.array([_hardness(_variants_runs(shape, part, generator), limit).means for part in means])
        for _ in range(2)
    )
    return limit, np.var(one - other) / (one.var() + other.var())


def variants(shape: str, cut: float, generator: Generator) -> Findings:
    limit, share = _limit_and_noise(shape, 0.3, cut)
    runs = _variants_runs(shape, means := generator.lognormal(7, 0.3, _VARIANTS), generator)
    found, uncut = _hardness(runs, limit), _hardness(runs, np.inf)
    yield f"variants, {shape}: mean", BIAS, found.means.mean() / means.mean()
    sigma = lab.fit(found.means, "lognormal", censored=found.censored).parameters["sigma"]
    yield f"variants, {shape}: sigma", BIAS, sigma / np.log(uncut.means).std()
    noise = noise_of(found, 0)
    yield f"variants, {shape}: share of noise", BIAS, noise.share / share
    yield (
        f"variants, {shape}: share of noise",
        COVERAGE,
        noise.interval[0] < share < noise.interval[1],
    )
    if shape == "memoryless":
        alike = _hardness(
            _variants_runs(shape, np.ones(_VARIANTS), generator), stats.expon.isf(cut)
        )
        yield "equal variants are said to differ", RATE, not noise_of(alike, 0).may_be_all()


@functools.cache
def _time_within(shape: str, cores: int = 1) -> Callable[[Any], Any]:
    """A function from a limit to the mean time, up to that limit, of the first of `cores` runs."""
    truth = RUN_SHAPES[shape]
    grid = np.append(0, np.geomspace(1e-9, truth.isf(1e-14), 200_000))
    areas = integrate.cumulative_trapezoid(truth.sf(grid) ** cores, grid, initial=0)
    return lambda limit: np.interp(limit, grid, areas)


def single_runs(shape: str, cut: float, generator: Generator) -> Findings:
    truth, within = RUN_SHAPES[shape], _time_within(shape)
    values, censored = cut_off(truth.rvs(2000, random_state=generator), limit := truth.isf(cut))
    sample = checked_sample(values, censored)
    for cores in (4, 64):
        true = within(np.inf) / _time_within(shape, cores)(np.inf)
        yield f"{shape}: speed-up on {cores}", BIAS, speed_ups(sample)[cores] / true

    if (tail := tail_diagnostics(sample))["hazard_ratio"]:
        edges = np.array([*truth.ppf(np.array([0.5, 0.9]) * (1 - cut)), limit])
        earlier, later = np.diff(truth.cdf(edges)) / np.diff(within(edges))
        yield f"{shape}: hazard ratio", BIAS, tail["hazard_ratio"] * earlier / later
        low, high = tail["interval"]
        yield f"{shape}: hazard ratio", COVERAGE, low < later / earlier < high

    advice = lab.restart_advice(values, censored=censored)
    # The last cutoff is the longest run, whose gain is 1 by definition.
    cutoffs, _, low, high = advice.curve[:-1].T
    gains = within(limit) / (1 - cut) * truth.cdf(cutoffs) / within(cutoffs)
    yield f"{shape}: band of restarts' gains", COVERAGE, ((low < gains) & (gains < high)).all()
    true = np.interp(advice.cutoff, cutoffs, gains)
    yield f"{shape}: gain at the chosen cutoff", BIAS, advice.gain / true
    yield f"{shape}: restarts are advised", RATE, advice.useful


def restarts_of_variants(sigma: float, cut: float, generator: Generator) -> Findings:
    """Memoryless runs, 20 for each of 300 variants with lognormal means."""
    means = stats.lognorm(sigma).ppf(np.linspace(0, 1, 4001)[1::2])[:, None]
    limit = optimize.brentq(lambda x: np.exp(-x / means).mean() - cut, 0, 1e3) if cut else np.inf
    variants = np.arange(6000) // 20
    runs = cut_off(generator.exponential(generator.choice(means[:, 0], 300)[variants]), limit)
    advice = advice_for(checked_sample(*runs), variants[np.lexsort(runs[::-1])], 0)
    cutoffs, _, low, high = advice.curve[:-1].T
    ended = -np.expm1(-np.append(cutoffs, limit) / means)
    costs = (means * ended).sum(axis=0) / ended.sum(axis=0)
    gains = costs[-1] / costs[:-1]
    yield "variants: band of restarts' gains", COVERAGE, ((low < gains) & (gains < high)).all()
    true = np.interp(advice.cutoff, cutoffs, gains)
    yield "variants: gain at the chosen cutoff", BIAS, advice.gain / true


def power_law(index: float, cut: float, generator: Generator) -> Findings:
    truth = stats.pareto(index)
    sample = checked_sample(*cut_off(truth.rvs(2000, random_state=generator), truth.isf(cut)))
    if found := tail_diagnostics(sample)["hill_index"]:
        yield f"Pareto {index}: Hill's index", BIAS, found / index


def _comparison(formulas: int, ratio: float, cut: float, generator: Generator) -> Any:
    """Two searches with ten memoryless runs a formula. From three formulas on, the ratio varies."""

    def draw(count: int) -> np.ndarray:
        means = generator.lognormal(0, 0.5, (count, 1, 1)) * np.array([[1], [ratio]])
        means *= generator.lognormal(0, 0.3 * (formulas >= 3), (count, 2, 1))
        return generator.exponential(1000 * means, (count, 2, 10))

    limit = np.quantile(draw(2000)[:, 1], 1 - cut) if cut else np.inf
    lengths, censored = cut_off(draw(formulas).ravel(), limit)
    runs = {"a": {}, "b": {}}
    for place, (length, is_cut) in enumerate(zip(lengths, censored, strict=True)):
        run = Run(Outcome.UNKNOWN if is_cut else Outcome.SOLVED, length)
        runs["ab"[place // 10 % 2]].setdefault(str(place // 20), []).append(run)
    return Summary(runs)


def comparisons(formulas: int, cut: float, generator: Generator) -> Findings:
    if ratio := _comparison(formulas, 2, cut, generator).pair("a", "b").ratios.get("seconds"):
        yield f"paired ratio, {formulas} formulas", MEDIAN_BIAS, ratio.value / 2
        yield f"paired ratio, {formulas} formulas", COVERAGE, ratio.low < 2 < ratio.high
        yield f"paired ratio, {formulas} formulas", WIDTH, ratio.high / max(ratio.low, 1e-300)
    (pair,) = _comparison(formulas, 1, cut, generator).pairs
    yield f"one of two equals wins, {formulas} formulas", RATE, pair.is_won()


def warnings(_: None, cut: float, generator: Generator) -> Findings:
    runs = cut_off(generator.exponential(size=500), stats.expon.isf(cut))
    analysis = analyse(Dataset("", Measure("steps"), *runs), "weibull", 0, 0)
    yield "fit warns", RATE, bool(analysis.warnings)
    lines = verdicts(_comparison(30, 2, cut, generator))
    yield "compare warns", RATE, any(line.startswith("Warning") for line in lines)


# Each part's simulation, its settings, and a divisor of the number of samples for slow parts.
PARTS: dict[str, tuple[Callable[[Any, float, Generator], Findings], list[Any], int]] = {
    "fits": (fits, list(FAMILIES), 1),
    "bootstrap": (
        bootstrap_tests,
        ["johnson-sb", "johnson-sb behind 100 runs", "weibull", "two humps"],
        5,
    ),
    "variants": (variants, list(RUN_SHAPES), 1),
    "runs": (single_runs, list(RUN_SHAPES), 1),
    "restarts": (restarts_of_variants, [0.7], 1),
    "power": (power_law, [2], 1),
    "compare": (comparisons, [1, 3, 5, 10, 30], 1),
    "warnings": (warnings, [None], 20),
}


def column(part: str, setting: Any, samples: int, cut: float) -> dict[tuple[str, str], str]:
    simulate, _, slowness = PARTS[part]
    found, generator, refused = collections.defaultdict(list), np.random.default_rng(1), 0
    for _ in range(count := max(1, samples // slowness)):
        refused += 1
        with contextlib.suppress(InputError):
            for name, kind, value in simulate(setting, cut, generator):
                found[name, kind].append(value)
            refused -= 1
    cells = {key: summary(key[1], values) for key, values in found.items()}
    return cells | ({(f"{setting}: no fit", RATE): f"{refused / count:.1%}"} if refused else {})


def summary(kind: str, values: list[float]) -> str:
    if kind == WIDTH:
        return "{:.1f}, {:.0f}".format(*np.quantile(values, [0.5, 0.95]))
    if kind in (COVERAGE, RATE):
        return f"{np.mean(values):.1%}"
    return f"{(np.mean if kind == BIAS else np.median)(values) - 1:+.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--samples", type=int, default=600)
    arguments = parser.parse_args()
    print_heading(["what", "kind", *(f"{cut:.0%} cut" for cut in CUTS)])
    with ProcessPoolExecutor() as executor:
        tables = [
            executor.map(functools.partial(column, part, setting, arguments.samples), CUTS)
            for part in arguments.parts
            for setting in PARTS[part][1]
        ]
        for columns in map(list, tables):
            for key in dict.fromkeys(key for cells in columns for key in cells):
                print_row([*key, *(cells.get(key, "-") for cells in columns)])


if __name__ == "__main__":
    main()

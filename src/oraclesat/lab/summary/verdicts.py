"""A comparison in words and tables: which is better here, and how sure that is."""

import math
from collections.abc import Iterator

from oraclesat.lab.experiments.comparison import Comparison, Configuration, Pair
from oraclesat.lab.intervals import MOST_TRUSTED_CUT, Estimate
from oraclesat.lab.summary.pairs import LEAST_RUNS, MIN_FORMULAS


def verdicts(comparison: Comparison, unit: str = "seconds") -> Iterator[str]:
    """`unit` is what the column of seconds really holds, as in a table of another program."""
    best, measure = comparison.ranked[0], comparison.measures[-1].replace("seconds", unit)
    own = [pair for pair in comparison.pairs if best is pair.first or best is pair.second]
    if own and all(pair.first is best and pair.is_won() for pair in own):
        yield f"Best in {measure}: {best.name}."
    elif own:
        yield f"No clear best in {measure}. First in the ranking: {best.name}."
    yield from (_verdict(pair, unit) for pair in own)
    if any(0 < pair.both < MIN_FORMULAS for pair in own):
        yield (
            f"Note: an interval from fewer than {MIN_FORMULAS} formulas holds for these alone, "
            f"and is given only if each has at least {LEAST_RUNS} runs."
        )
    if "seconds" not in comparison.measures:
        yield "Note: this store has no seconds, and steps leave out what an oracle or a step costs."
    worst = max(comparison.ranked, key=Configuration.cut_off_share)
    # A race has no steps, and its tables show its timeouts.
    if (share := worst.cut_off_share()) > MOST_TRUSTED_CUT and "steps" in comparison.measures:
        yield (
            f"Warning: {share:.1%} of the runs of {worst.name} were cut off. Ratios are for "
            "restarting at the limit, and the data cannot tell what longer runs would do."
        )


def _verdict(pair: Pair, unit: str) -> str:
    first, second = f"[{pair.first.name}]", f"[{pair.second.name}]"
    if pair.solves_more():
        parts = [f"{first} solves more than {second} within the limit."]
    elif pair.is_won():
        parts = [f"{first} is faster than {second}."]
    else:
        parts = [f"The data cannot tell whether {first} or {second} is better."]
    if pair.only_first or pair.only_second:
        parts.append(
            f"The first alone solves {_formulas(pair.only_first)}, the second {pair.only_second}."
        )
    if pair.ratios:
        times = [
            f"{_ratio(ratio, '95% interval ')} times the {measure.replace('seconds', unit)}"
            for measure, ratio in pair.ratios.items()
        ]
        where = f"On the {_formulas(pair.both)} that both solve"
        parts.append(f"{where}, the second takes {' and '.join(reversed(times))}.")
    return " ".join(parts)


def _formulas(count: int) -> str:
    return f"{count:,} formula{'s' * (count != 1)}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def _ratio(ratio: Estimate, title: str = "") -> str:
    interval = f"{title}{figure(ratio.low)} to {figure(ratio.high)}"
    return f"{figure(ratio.value)} ({interval if ratio.high < math.inf else 'no interval'})"


def ranking_table(comparison: Comparison) -> list[list[str]]:
    typicals = [f"typical {measure}" for measure in comparison.measures]
    rows = [["algorithm, oracle", "formulas solved", *typicals, "runs cut off"]]
    for each in comparison.ranked:
        solved = each.medians("steps")[1]
        figures = [
            f"{each.typical('steps'):,.0f}",
            *(figure(each.typical(x)) for x in comparison.measures[1:]),
        ]
        bounds = [("" if solved.all() else ">") + text for text in figures]
        rows.append(
            [each.name, f"{solved.sum()} of {len(solved)}", *bounds, f"{each.cut_off_share():.1%}"]
        )
    return rows


def pair_table(comparison: Comparison, unit: str = "seconds") -> list[list[str]]:
    measures = comparison.measures[::-1]
    ratios = [f"{measure.replace('seconds', unit)}, second / first" for measure in measures]
    return [["first", "second", "better", *ratios, "both solve", "only first", "only second"]] + [
        [
            *(pair.first.name, pair.second.name, "first" if pair.is_won() else "unclear"),
            *(_ratio(pair.ratios[measure]) if pair.both else "-" for measure in measures),
            *map(str, (pair.both, pair.only_first, pair.only_second)),
        ]
        for pair in comparison.pairs
    ]

"""A summary in words: which solver is better here, how sure that is, and what went wrong."""

import collections
from collections.abc import Iterator

from oraclesat.lab.intervals import MAX_TRUSTED_CUT
from oraclesat.lab.summary.pairs import MIN_FORMULAS, MIN_RUNS, Pair
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.tables import fault_table, ratio_text
from oraclesat.support.showing import counted

_FAULT_WORDS = {
    "wrong": "gave a wrong answer",
    "crash": "crashed",
    "flood": "flooded its output",
    "memout": "ran out of memory",
    "unverified": "claimed an answer that cannot be verified",
}


def verdicts(summary: Summary) -> Iterator[str]:
    yield from _time_lines(summary)
    best, *others = summary.solvers
    for other in others if summary.weighted else ():
        wins, ties, losses = summary.wins_ties_losses(best, other)
        claimed = ", as claimed," if summary.has_unverified_costs() else ""
        yield (
            f"The cost of [{best}]{claimed} is below that of [{other}] on {wins} formulas, "
            f"equal on {ties}, and above it on {losses}."
        )
    yield from fault_lines(summary)
    if "seconds" not in summary.measures:
        yield "Note: this store has no seconds, and steps leave out what an oracle or a step costs."
    worst = max(summary.solvers, key=summary.cut_off_share)
    # The table of a race shows its timeouts.
    if (share := summary.cut_off_share(worst)) > MAX_TRUSTED_CUT and not summary.limit:
        yield (
            f"Warning: {share:.1%} of the runs of {worst} were cut off. Ratios are for "
            "restarting at the limit, and the data cannot tell what longer runs would do."
        )


def _time_lines(summary: Summary) -> Iterator[str]:
    if not summary.pairs:
        return
    wins = collections.Counter(pair.first for pair in summary.pairs if pair.is_won())
    leader = max(summary.solvers, key=wins.__getitem__)
    own = [pair for pair in summary.pairs if leader in (pair.first, pair.second)]
    yield _headline(summary, leader, own)
    yield from (_verdict(pair, summary.unit) for pair in own)
    if any(0 < pair.both < MIN_FORMULAS for pair in own):
        yield (
            f"Note: an interval from fewer than {MIN_FORMULAS} formulas holds for these alone, "
            f"and is given only if each has at least {MIN_RUNS} runs."
        )


def _headline(summary: Summary, leader: str, own: list[Pair]) -> str:
    """It claims only what the lines on the leader's pairs go on to say."""
    scope = " on the formulas without an objective" if summary.weighted else ""
    unbeaten = [
        f"[{pair.second if pair.first == leader else pair.first}]"
        for pair in own
        if pair.first != leader or not pair.is_won()
    ]
    if unbeaten:
        return f"No clear best{scope}: [{leader}] is not shown to beat {' or '.join(unbeaten)}."
    if all(pair.is_faster() for pair in own):
        measure = summary.measures[-1].replace("seconds", summary.unit)
        return f"Best in {measure}{scope}: {leader}."
    grounds = "solves more" if all(pair.solves_more for pair in own) else "solves more or is faster"
    return f"Best{scope}: {leader}. Against each other solver, it {grounds}."


def _verdict(pair: Pair, unit: str) -> str:
    first, second = f"[{pair.first}]", f"[{pair.second}]"
    if pair.solves_more:
        caveat = ", but is slower where both succeed" if pair.is_slower() else ""
        text = f"{first} solves more than {second} within the limit{caveat}."
    elif pair.is_won():
        text = f"{first} is faster than {second}."
    elif pair.is_faster():
        text = f"{first} is faster than {second} where both succeed, but solves fewer."
    elif pair.is_slower():
        text = f"{first} is slower than {second} where both succeed, but solves more."
    else:
        text = f"The data cannot tell whether {first} or {second} is better."
    if pair.only_first or pair.only_second:
        text += f" The first alone solves {counted(pair.only_first, 'formula')}, "
        text += f"the second {pair.only_second}."
    if pair.ratios:
        times = " and ".join(
            f"{ratio_text(ratio, '95% interval ')} times the {measure.replace('seconds', unit)}"
            for measure, ratio in reversed(pair.ratios.items())
        )
        text += (
            f" On the {counted(pair.both, 'formula')} that both solve, the second takes {times}."
        )
    return text


def fault_lines(summary: Summary) -> Iterator[str]:
    groups = collections.defaultdict(list)
    for solver, formula, outcome, cause in fault_table(summary)[1:]:
        words = _FAULT_WORDS.get(outcome, "and another solver disagree")
        groups[f"{solver} {words}"].append(f"{formula}: {cause}" if cause else formula)
    for words, (first, *others) in groups.items():
        more = f" The same holds for {len(others):,} more of its runs." if others else ""
        yield f"Warning: {words} on {first}.{more}"
    if summary.left_out:
        yield f"Note: {summary.left_out:,} formulas lack some solver's run, and are left out."

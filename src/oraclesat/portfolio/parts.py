"""Divides a plan among workers that each have one thread."""

import dataclasses

from oraclesat.portfolio.balance import STALL_WEIGHT, Balance
from oraclesat.portfolio.plan import FIRST_WALK, Plan
from oraclesat.strategies.registry import STRATEGIES, Side

# Each worker gives this fraction of its work to the whole plan. So no strategy is lost with a
# worker, and a walk that makes progress can take over on every worker.
_COMMON_FRACTION = 0.1


def part_of(plan: Plan, index: int, count: int) -> Plan:
    """The entries are laid end to end over `count` equal parts, each as long as its share."""
    if count == 1:
        return plan
    fractions, entries, end = _fractions(plan, count), [], 0.0
    for entry, fraction in zip(plan.entries, fractions, strict=True):
        start, end = end, end + count * fraction
        own = max(0.0, min(end, index % count + 1) - max(start, index % count))
        share = (1 - _COMMON_FRACTION) * own + _COMMON_FRACTION * fraction
        entries.append(dataclasses.replace(entry, share=share, copies=1))
    return dataclasses.replace(plan, entries=tuple(entries), cdcl_log_odds=None)


def _fractions(plan: Plan, count: int) -> list[float]:
    """Of all workers' work, for each entry."""
    rows = [STRATEGIES["walk" if x.strategy == FIRST_WALK else x.strategy] for x in plan.entries]
    shares = [each.share * each.copies for each in plan.entries]
    if plan.cdcl_log_odds is not None:
        # Workers cannot move work to one another, so the walks count as half stalled.
        sides: list[Side] = [row.side for row in rows]
        shares = Balance(plan.cdcl_log_odds + STALL_WEIGHT / 2).applied(shares, sides)
    most = sum(shares) / count
    shares = [x if row.is_randomised else min(x, most) for x, row in zip(shares, rows, strict=True)]
    return [share / sum(shares) for share in shares]

"""The steps by which the planner fits a plan to its circumstances. Each gives a new plan."""

import dataclasses
import math

from oraclesat.portfolio.balance import MIN_CDCL_FRACTION, Balance
from oraclesat.portfolio.default_plan import CDCL_GROUP, PROBSAT
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.strategies.registry import Side

# Each worker of a cluster gives this fraction of its work to the whole plan. So no strategy is lost
# with a worker, and a walk that makes progress can take over on every worker.
_COMMON_FRACTION = 0.1
# On the hard clauses of MaxSAT, the rephasing CaDiCaL gets this multiple of the others' share.
_REPHASING_FACTOR = 3


def with_prover(plan: Plan, lowers_cost: bool) -> Plan:
    """Some work for the stage's prover, so that the plan can still prove its answer."""
    provers = [x for x in plan.entries if x.traits.is_prover]
    own = sum(each.total_share for each in provers)
    others = sum(each.total_share for each in plan.entries) - own
    floor = others * MIN_CDCL_FRACTION / (1 - MIN_CDCL_FRACTION)
    # With log odds, the balance keeps that floor by itself.
    if own >= floor or (own and plan.cdcl_log_odds is not None):
        return plan
    if not own:
        rc2, cadical = Entry("rc2", "rc2", floor, is_optional=True), Entry("cadical", "cdcl", floor)
        return plan.with_entries(*plan.entries, rc2 if lowers_cost else cadical)
    return plan.with_entries(
        *(
            dataclasses.replace(x, share=x.share * floor / own) if x in provers else x
            for x in plan.entries
        )
    )


def spread_over(plan: Plan, threads: int) -> Plan:
    """An entry gets as many copies as its share can keep threads busy."""
    total, entries = sum(each.total_share for each in plan.entries), []
    for entry in plan.entries:
        copies = entry.copies
        if entry.traits.is_randomised and not entry.traits.continues_prelude:
            copies = max(copies, min(threads, math.ceil(threads * entry.total_share / total)))
        entries.append(dataclasses.replace(entry, share=entry.total_share / copies, copies=copies))
    return plan.with_entries(*entries)


def with_lent_solver(plan: Plan, extra_log_odds: float) -> Plan:
    """The caller's own CaDiCaL is the only one."""
    others = [each for each in plan.entries if not each.traits.uses_cadical]
    provers = [each for each in plan.entries if each.traits.uses_cadical and each.traits.is_prover]
    lent = [dataclasses.replace(x, share=x.total_share, copies=1) for x in provers[:1]]
    log_odds = None if plan.cdcl_log_odds is None else plan.cdcl_log_odds + extra_log_odds
    return dataclasses.replace(plan, entries=(*others, *lent), cdcl_log_odds=log_odds)


def with_network(plan: Plan) -> Plan:
    """The user's network starts with as much work as all other searches together."""
    share = sum(each.total_share for each in plan.entries if each.traits.side is not Side.CDCL)
    network = Entry("network", "network", round(share, 2) or 1, PROBSAT)
    return plan.with_entries(network, *plan.entries)


def for_first_solution(plan: Plan) -> Plan:
    """The hard clauses of MaxSAT nearly always have a model, so a CaDiCaL for that case leads."""
    if not (share := sum(each.total_share for each in plan.entries if each.traits.is_prover)):
        return plan
    share, settings = _REPHASING_FACTOR * share, {"mode": "rephasing"}
    entry = Entry("rephasing cadical", "cdcl", share, settings, CDCL_GROUP, is_optional=True)
    return plan.with_entries(entry, *plan.entries)


def part_of(plan: Plan, index: int, count: int) -> Plan:
    """For one of `count` workers that each have one thread.

    The entries are laid end to end over that many equal parts, each as long as its share.
    """
    if count == 1:
        return plan
    entries, end = [], 0.0
    for entry, fraction in zip(plan.entries, _fractions(plan, count), strict=True):
        start, end = end, end + count * fraction
        own = max(0.0, min(end, index % count + 1) - max(start, index % count))
        share = (1 - _COMMON_FRACTION) * own + _COMMON_FRACTION * fraction
        entries.append(dataclasses.replace(entry, share=share, copies=1))
    return dataclasses.replace(plan, entries=tuple(entries), cdcl_log_odds=None)


def _fractions(plan: Plan, count: int) -> list[float]:
    """Of all workers' work, for each entry."""
    shares = [each.total_share for each in plan.entries]
    if plan.cdcl_log_odds is not None:
        # Workers cannot move work to one another, so the walks count as half stalled.
        balance = Balance(plan.cdcl_log_odds + plan.pacing().stall_weight / 2)
        shares = balance.applied(shares, [each.traits.side for each in plan.entries])
    one_worker = sum(shares) / count
    shares = [
        share if entry.traits.is_randomised else min(share, one_worker)
        for share, entry in zip(shares, plan.entries, strict=True)
    ]
    return [share / sum(shares) for share in shares]

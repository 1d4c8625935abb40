"""What `--verbose` tells: a formula's features, the plan, and where the work went."""

from collections.abc import Iterator

from oraclesat.portfolio.balance import fraction_for
from oraclesat.portfolio.features import Features
from oraclesat.portfolio.plan import Plan
from oraclesat.portfolio.scheduler import Scheduler, Slot
from oraclesat.support.tables import aligned


def feature_lines(features: Features) -> Iterator[str]:
    values = {"kind": features.kind().name.lower(), **features._asdict()}
    for group in (values.pop("structure"), values.pop("soft"), values.pop("linear")):
        values |= group._asdict() if group else {}
    for name, value in values.items():
        yield (
            f"feature {name} {value:.3g}" if isinstance(value, float) else f"feature {name} {value}"
        )


def prelude_line(slot: Slot) -> str:
    line = f"prelude {slot.entry.name} runs alone, for {slot.head_start:,.0f} units of work"
    if slot.max_head_starts > 1:
        return f"{line}, up to {slot.max_head_starts} times while the gap narrows"
    return line


def plan_lines(plan: Plan) -> Iterator[str]:
    rows = [["entry", "strategy", "share", "copies", "settings"]]
    for entry in plan.entries:
        settings = " ".join(f"{name}={value}" for name, value in entry.settings.items())
        rows.append([entry.name, entry.strategy, f"{entry.share:.3g}", str(entry.copies), settings])
    yield from (f"plan {line.rstrip()}" for line in aligned(rows))
    yield from (f"plan scheduler {name}={value}" for name, value in plan.settings.items())
    if plan.cdcl_log_odds is not None:
        yield f"plan CDCL starts with {fraction_for(plan.cdcl_log_odds):.0%} of the work"


def work_lines(scheduler: Scheduler) -> Iterator[str]:
    if not scheduler.slots:
        return
    total = max(1, sum(slot.work for slot in scheduler.slots))
    rows = [["entry", "share", "progress"]]
    for slot in sorted(scheduler.slots, key=lambda each: -each.work):
        progress = slot.strategy.describe() if slot.has_started else "not started"
        ending = ", ended" if slot.has_ended else ""
        rows.append([slot.entry.name, f"{slot.work / total:.1%}", progress + ending])
    yield from (f"work {line.rstrip()}" for line in aligned(rows))
    if scheduler.balance:
        yield f"work CDCL's target was {scheduler.balance.cdcl_fraction:.0%} at the end"

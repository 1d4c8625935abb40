"""From what a solver did to how its run ended. No model and no cost is believed unchecked."""

import io
import signal

from oraclesat.formula.checking import checked_cost
from oraclesat.formula.model import Model
from oraclesat.formula.solution import read_solution
from oraclesat.lab.races.supervisor import Observation
from oraclesat.lab.runs.record import Ending, Outcome
from oraclesat.support.errors import InputError, printable

# The exit codes of the competitions.
_VERDICTS = {0: "", 10: "SATISFIABLE", 20: "UNSATISFIABLE", 30: "OPTIMUM"}


def judged(seen: Observation, formula: Model) -> Ending:
    transcript, is_late = seen.transcript, seen.limit == "time"
    if seen.limit == "output":
        return Ending(Outcome.FLOOD, "it was stopped at the limit on output")
    if seen.limit == "memory":
        return Ending(Outcome.MEMOUT, f"it reached {seen.megabytes:,.0f} MB")
    if is_late and not formula.objective:
        return Ending(Outcome.TIMEOUT)
    has_crashed = not is_late and seen.code not in _VERDICTS
    verdict = transcript.verdict or _VERDICTS.get(seen.code, "")
    # An answer that was printed during the grace came too late, and only its solution counts.
    if verdict == "UNSATISFIABLE" and not (has_crashed or is_late):
        return Ending(Outcome.UNSATISFIABLE)
    # Some solvers print their best assignment beside UNKNOWN.
    is_claimed = verdict != "UNKNOWN" or transcript.last_cost is not None
    if transcript.model and is_claimed:
        try:
            return _with_a_model(seen, formula, verdict == "OPTIMUM" and not is_late)
        except InputError as error:
            # A solver that died while it printed has not lied.
            if seen.code >= 0 and not has_crashed:
                return Ending(Outcome.WRONG, str(error))
    if has_crashed:
        return Ending(Outcome.CRASH, _cause_of_crash(seen))
    cost = transcript.last_cost if formula.objective else None
    if cost is not None or verdict in ("SATISFIABLE", "OPTIMUM"):
        history = () if cost is None else _history(seen, cost)
        return Ending(Outcome.UNVERIFIED, "it printed no model", cost, history)
    return Ending(Outcome.TIMEOUT if is_late else Outcome.UNKNOWN)


def _with_a_model(seen: Observation, formula: Model, is_optimal: bool) -> Ending:
    """Raises `InputError` with the cause if the model or its cost is wrong."""
    lines = io.BytesIO(seen.transcript.model)
    lines.name = "its output"
    # The solver's copy of an OPB file has the names x1, x2 and so on.
    if formula.variable_names:
        formula = formula.replaced(variable_names=())
    cost = checked_cost(formula, read_solution(lines, formula).literals)
    if not formula.objective:
        return Ending(Outcome.SATISFIABLE)
    claims = [seen.transcript.last_cost]
    if seen.limit == "time":  # It may have been stopped between a cost and its model.
        claims.append(seen.transcript.cost_before_model)
    if claims[0] is not None and cost not in claims:
        raise InputError(f"its model costs {cost}, but it said {claims[0]}")
    outcome = Outcome.OPTIMUM if is_optimal else Outcome.FEASIBLE
    return Ending(outcome, cost=cost, history=_history(seen, cost))


def _history(seen: Observation, cost: int) -> list[tuple[float, int]]:
    """It ends at the final cost, and no later than the run."""
    history = [(round(min(when, seen.seconds), 4), each) for when, each in seen.transcript.history]
    reached = next((when for when, each in history if each <= cost), seen.seconds)
    return [*(each for each in history if each[1] > cost), (reached, cost)]


def _cause_of_crash(seen: Observation) -> str:
    names = {-each.value: each.name for each in signal.Signals}
    cause = f"signal {names[seen.code]}" if seen.code in names else f"exit code {seen.code}"
    return printable(": ".join(filter(None, [cause, seen.transcript.last_error])))

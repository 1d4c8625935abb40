"""From what a solver did to how its run ended. No model and no cost is believed unchecked."""

import io
import signal

from oraclesat.formula.checking import checked_cost
from oraclesat.formula.model import Model
from oraclesat.formula.solution import read_solution
from oraclesat.lab.races.supervisor import Observation
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.support.errors import InputError, printable

# The exit codes of the competitions.
_VERDICTS = {0: "", 10: "SATISFIABLE", 20: "UNSATISFIABLE", 30: "OPTIMUM"}
# A shell gives the exit codes from this one on for a program that a signal has ended.
_FIRST_SIGNAL_CODE = 128


def judged(seen: Observation, formula: Model) -> Run:
    transcript, is_late = seen.transcript, seen.limit == "time"
    if seen.limit == "output":
        return Run(Outcome.FLOOD, detail="it was stopped at the limit on output")
    if seen.limit == "memory":
        return Run(Outcome.MEMOUT, detail=f"it reached {seen.megabytes:,.0f} MB")
    if is_late and not formula.objective:
        return Run(Outcome.TIMEOUT)
    # Solvers have exit codes of their own, such as 15 for giving up, and a verdict explains those.
    is_explained = transcript.verdict and 0 <= seen.code < _FIRST_SIGNAL_CODE
    has_crashed = not (is_late or is_explained or seen.code in _VERDICTS)
    verdict = transcript.verdict or _VERDICTS.get(seen.code, "")
    # An answer that was printed during the grace came too late, and only its solution counts.
    if verdict == "UNSATISFIABLE" and not (has_crashed or is_late):
        return Run(Outcome.UNSATISFIABLE)
    # Some solvers print their best assignment beside UNKNOWN.
    is_claimed = verdict != "UNKNOWN" or transcript.last_cost is not None
    if transcript.model and is_claimed:
        try:
            return _with_a_model(seen, formula, verdict == "OPTIMUM" and not is_late)
        except InputError as error:
            # A solver that died while it printed has not lied.
            if seen.code >= 0 and not has_crashed:
                return Run(Outcome.WRONG, detail=str(error))
    if has_crashed:
        return Run(Outcome.CRASH, detail=_cause_of_crash(seen))
    cost = transcript.last_cost if formula.objective else None
    if cost is not None or verdict in ("SATISFIABLE", "OPTIMUM"):
        history = () if cost is None else _history(seen, cost)
        return Run(Outcome.UNVERIFIED, detail="it printed no model", cost=cost, history=history)
    return Run(Outcome.TIMEOUT if is_late else Outcome.UNKNOWN)


def _with_a_model(seen: Observation, formula: Model, is_optimal: bool) -> Run:
    """Raises `InputError` with the cause if the model or its cost is wrong."""
    lines = io.BytesIO(seen.transcript.model)
    lines.name = "its output"
    cost = int(checked_cost(formula, read_solution(lines, formula).truth(formula)))
    if not formula.objective:
        return Run(Outcome.SATISFIABLE)
    claims = [seen.transcript.last_cost]
    if seen.limit == "time":  # It may have been stopped between a cost and its model.
        claims.append(seen.transcript.cost_before_model)
    if claims[0] is not None and cost not in claims:
        raise InputError(f"its model costs {cost}, but it said {claims[0]}")
    outcome = Outcome.OPTIMUM if is_optimal else Outcome.FEASIBLE
    return Run(outcome, cost=cost, history=_history(seen, cost))


def _history(seen: Observation, cost: int) -> list[tuple[float, int]]:
    """It ends at the final cost, and no later than the run."""
    history = [(round(min(when, seen.seconds), 4), each) for when, each in seen.transcript.history]
    reached = next((when for when, each in history if each <= cost), seen.seconds)
    return [*(each for each in history if each[1] > cost), (reached, cost)]


def _cause_of_crash(seen: Observation) -> str:
    names = {-each.value: each.name for each in signal.Signals}
    cause = f"signal {names[seen.code]}" if seen.code in names else f"exit code {seen.code}"
    return printable(": ".join(filter(None, [cause, seen.transcript.last_error])))

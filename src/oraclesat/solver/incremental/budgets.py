"""PySAT's budgets of conflicts, propagations and decisions."""

from oraclesat.cdcl.backend import Counts, Limits

# How many steps the walks may take for each unit of a budget.
_STEPS = {"conflicts": 100, "propagations": 1, "decisions": 100}


class Budgets:
    """As in MiniSat, calls share a budget until it is spent. The next call then has it anew."""

    def __init__(self) -> None:
        self.given: dict[str, int] = {}
        # The count at which each budget is spent.
        self._ends: dict[str, int] = {}

    def set(self, name: str, budget: int, spent: Counts) -> None:
        """0 or less lifts the budget. Conflicts and propagations are lifted together."""
        if budget > 0:
            self.given[name], self._ends[name] = budget, getattr(spent, name) + budget
            return
        for each in [name] if name == "decisions" else ["conflicts", "propagations"]:
            self.given.pop(each, None)

    def renew_if_spent(self, spent: Counts) -> None:
        if self.left(spent).are_used_up():
            self._ends = {name: getattr(spent, name) + each for name, each in self.given.items()}

    def left(self, spent: Counts) -> Limits:
        ends = Limits(**{name: self._ends[name] for name in self.given})
        return ends.within(Limits()).after(spent)

    def steps(self, most: int) -> int:
        """The limit on the walks' steps, given their own."""
        return min([most, *(_STEPS[name] * budget for name, budget in self.given.items())])

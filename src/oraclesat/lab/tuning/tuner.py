"""The stages of tuning: measure the default plan, choose searches, fit shares, and check."""

import collections
import dataclasses
import itertools
import random
import statistics
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from oraclesat.formula.model import Model
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.runs.trials import Trial
from oraclesat.lab.statistics.restarts import restart_advice
from oraclesat.lab.tuning.candidates import CADICAL, RC2, Family, first_candidates, varied
from oraclesat.lab.tuning.replay import Replay, drawn, fitted_shares
from oraclesat.lab.tuning.selection import DEFAULT, START_SECONDS, Selection
from oraclesat.lab.workers import Workers, as_finished, duration
from oraclesat.portfolio.adjustments import with_prover
from oraclesat.portfolio.balance import MIN_CDCL_FRACTION
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# The share of the budget by which each stage ends.
_ENDS = {"measure": 0.08, "vary": 0.48, "choose": 0.58, "record": 0.67, "fit": 0.69, "check": 0.98}
# The longest trial, as a share of the budget.
_LONGEST_TRIAL = 1 / 25
# The run that sets a weighted formula's goal, as a share of the budget.
_GOAL_RUN = 1 / 150
# A trial is cut off at this multiple of the time that the leader is expected to need.
_TRIAL_FACTOR = 2
_MIN_TRIAL_SECONDS = 0.2
# More trials than these tell too little to be worth the wait.
_MAX_TRIALS = 3000
_MAX_CHECK_PAIRS = 300
_TRIALS_PER_VARIATION = 4
# A search is varied only once it has given this many answers.
_MIN_PARENT_ANSWERS = 5
# A variation with this share of a search's speed is taken to have the same runtime distribution.
_LIKE_SPEED = 0.5
# Beside the leader, this many other searches may get a share, if they have this share of its speed.
_MAX_RUNNERS_UP = 2
_MIN_SPEED = 0.3
# A fitted share below this is dropped.
_MIN_SHARE = 0.08
_REPLAYS_PER_FORMULA = 3
# The cost of the shares' divergence from their start; see `fitted_shares`.
_CAUTION = 0.02


class Tuner:
    def __init__(
        self,
        formulas: Sequence[Model],
        family: Family,
        workers: Workers,
        seed: int,
        budget: float,
        deadline: Deadline,
    ) -> None:
        """The `budget` in seconds starts now. Each method is given the formulas it may use."""
        self._formulas, self._family, self._workers = formulas, family, workers
        self._budget, self._started, self._deadline = budget, deadline.clock.now(), deadline
        self._generator = random.Random(seed)
        self.selection = Selection(len(formulas), self._generator)
        # For each weighted formula, the cost to reach; None if the optimum is to be proved.
        self._goals: dict[int, int | None] = {}
        self.trial_count = 0

    def _seconds_until(self, share: float) -> float:
        return self._started + share * self._budget - self._deadline.clock.now()

    def _trial(self, key: tuple[int, int], plan: Plan | None, seconds: float) -> Trial:
        options = {"seed": self._generator.getrandbits(31), "timeout": seconds}
        return Trial(self._formulas[key[1]], options, plan, self._goals.get(key[1]), key=key)

    def _run(
        self, stage: str, trials: Iterator[Trial], note: Callable[[int, int, Run], None]
    ) -> None:
        for finished, threads in as_finished(trials, self._workers, 1):
            for trial, run in finished:
                self.trial_count += 1
                note(*trial.key, run)
            if not threads and self._seconds_until(1) < 0:
                raise InputError("the cluster had no worker until the budget was spent")
            left = duration(max(0, self._seconds_until(1)))
            show_progress(f"{stage}: {self.trial_count:,} runs, {left} left")
            self._deadline.check()

    def measure(self, formulas: list[int]) -> list[int]:
        """Run the default plan, and give the formulas on which there is something to gain."""
        runs = self._default_runs(formulas, _ENDS["measure"])
        for formula, run in runs.items():
            # The run that sets a goal has reached it at its end, at the latest.
            outcome = Outcome.SOLVED if self._family.has_objective else run.outcome
            self.selection.note(DEFAULT, formula, run._replace(outcome=outcome))
        # An early good leader shortens all later trials, so each run's most promising come first.
        ranks = itertools.zip_longest(*(run.effort.default_entries for run in runs.values()))
        entries = filter(None, itertools.chain.from_iterable(ranks))
        self.selection.add(list(first_candidates(entries, self._family)), is_variation=False)
        if all(run.is_solved() and run.seconds < START_SECONDS for run in runs.values()):
            return []
        return [each for each in formulas if each in self._goals or not self._family.has_objective]

    def _default_runs(self, formulas: list[int], until: float) -> dict[int, Run]:
        """On a weighted formula, what this run reaches becomes the goal of all later ones."""
        runs: dict[int, Run] = {}
        longest = self._budget * (_GOAL_RUN if self._family.has_objective else _LONGEST_TRIAL)

        def trials() -> Iterator[Trial]:
            for place, formula in enumerate(formulas):
                if not place or self._seconds_until(until) > longest / 2:
                    yield self._trial((DEFAULT, formula), None, max(longest, _MIN_TRIAL_SECONDS))

        self._run("measuring auto", trials(), lambda _, x, run: runs.update({x: run}))
        for formula, run in runs.items():
            if run.cost is not None:
                self._goals[formula] = None if run.outcome is Outcome.OPTIMUM else run.cost
        return runs

    def _lone_trial(self, candidate: int, formula: int, until: float) -> Trial:
        wanted = min(_TRIAL_FACTOR / self.selection.eases[formula], _LONGEST_TRIAL * self._budget)
        seconds = max(_MIN_TRIAL_SECONDS, min(wanted, self._seconds_until(until)))
        plan = Plan((self.selection.candidates[candidate],))
        return self._trial((candidate, formula), plan, seconds)

    def choose_searches(self, formulas: list[int]) -> None:
        selection = self.selection

        def trials() -> Iterator[Trial]:
            for number in range(1, _MAX_TRIALS):
                if self._seconds_until(_ENDS["choose"]) < _MIN_TRIAL_SECONDS:
                    return
                may_vary = (
                    self._seconds_until(_ENDS["vary"]) > 0 and number < _ENDS["vary"] * _MAX_TRIALS
                )
                if may_vary and number % _TRIALS_PER_VARIATION == 0 and not selection.untried:
                    self._vary(selection.sampled())
                candidate = selection.next_candidate()
                yield self._lone_trial(candidate, selection.next_formula(formulas), _ENDS["choose"])

        self._run("choosing searches", trials(), selection.note)

    def _vary(self, parent: int) -> None:
        if self.selection.answer_count(parent) >= _MIN_PARENT_ANSWERS:
            variation = varied(self.selection.candidates[parent], self._generator)
            self.selection.add([variation], is_variation=True)

    def _with_advised_restarts(self, candidate: int) -> Entry:
        """The advice rests on the runs of the candidate, and of its variations of like speed."""
        selection = self.selection
        entry, speeds = selection.candidates[candidate], selection.speeds
        runs = [
            (run, selection.eases[formula])
            for (own, formula), made in selection.runs.items()
            if selection.candidates[own].name == entry.name
            and speeds[own] > _LIKE_SPEED * speeds[candidate]
            for run in made
        ]
        if entry.strategy != "walk" or "restart" in entry.settings or not runs:
            return entry
        # As they are, runs on formulas of different hardness would look like one long tail.
        typical = statistics.median(ease for _, ease in runs)
        steps = [round(run.effort.steps * ease / typical) for run, ease in runs]
        try:
            advice = restart_advice(steps, censored=[not run.is_solved() for run, _ in runs])
        except InputError:  # Too few runs.
            return entry
        # Luby's growing cutoffs leave no harder formula out of reach.
        restart = {"restart": f"luby:{float(f'{advice.cutoff:.2g}'):.0f}"} if advice.useful else {}
        return dataclasses.replace(entry, settings={**entry.settings, **restart})

    def _finalists(self) -> list[int]:
        """The best candidate of each of the best few kinds, and one of the complete search."""
        selection, by_name = self.selection, dict[str, int]()
        for candidate in selection.ranked():
            by_name.setdefault(selection.candidates[candidate].name, candidate)
        best, *others = by_name.values()
        min_speed = _MIN_SPEED * selection.speeds[best]
        others = [
            x for x in others if selection.speeds[x] > min_speed and selection.answer_count(x)
        ]
        complete = by_name[(RC2 if self._family.has_objective else CADICAL).name]
        return list(dict.fromkeys([best, *others[:_MAX_RUNNERS_UP], complete]))

    def fit_plan(self, formulas: list[int]) -> Plan:
        finalists, runs = self._finalists(), self.selection.runs

        def trials() -> Iterator[Trial]:
            for formula, candidate in itertools.product(formulas, finalists):
                has_time = self._seconds_until(_ENDS["record"]) > _MIN_TRIAL_SECONDS
                if has_time and not any(each.is_solved() for each in runs[candidate, formula]):
                    yield self._lone_trial(candidate, formula, _ENDS["record"])

        self._run("recording the best", trials(), self.selection.note)
        unit_costs = [self._seconds_per_work(each) for each in finalists]
        records = ([runs[x, formula] for x in finalists] for formula in formulas)
        replays = [
            Replay([drawn(each, self._generator) for each in own], unit_costs, START_SECONDS)
            for own in records
            if all(own) and any(run.is_solved() for each in own for run in each)
            for _ in range(_REPLAYS_PER_FORMULA)
        ]
        # The start gives each search time by the square of its speed.
        speeds = self.selection.speeds[finalists] / self.selection.speeds[finalists[0]]
        start = np.square(speeds).clip(MIN_CDCL_FRACTION, 1) / unit_costs
        start[1:] /= 2
        shares = fitted_shares(
            replays, start.tolist(), _CAUTION, lambda: self._seconds_until(_ENDS["fit"]) > 0
        )
        total = sum(share for share in shares if share >= _MIN_SHARE)
        entries = [
            dataclasses.replace(self._with_advised_restarts(each), share=round(share / total, 2))
            for share, each in sorted(zip(shares, finalists, strict=True), reverse=True)
            if share >= _MIN_SHARE
        ]
        # On constraints, the planner follows no plan that lacks a local search for them.
        if self._family.has_constraints and not any(x.traits.walks_constraints for x in entries):
            entries.append(Entry("row walk", "row walk", MIN_CDCL_FRACTION))
        return _rounded(with_prover(Plan(tuple(entries)), self._family.has_objective))

    def _seconds_per_work(self, candidate: int) -> float:
        runs = self.selection.runs
        own = [run.effort for key in runs if key[0] == candidate for run in runs[key]]
        # The constants stand for one typical slice, for a search that has done no work.
        return (0.004 + sum(x.seconds for x in own)) / (1e6 + sum(x.work for x in own))

    def check(self, plan: Plan, formulas: list[int]) -> dict[int, list[list[Run]]]:
        """For each formula, equally many runs of the default plan and of this one."""
        if self._family.has_objective:
            self._default_runs(formulas, 0.75 * _ENDS["fit"] + 0.25 * _ENDS["check"])
            formulas = [each for each in formulas if each in self._goals]
        runs: dict[int, list[list[Run]]] = collections.defaultdict(lambda: [[], []])
        longest = self._budget * (3 * _GOAL_RUN if self._family.has_objective else _LONGEST_TRIAL)

        def trials() -> Iterator[Trial]:
            for formula in itertools.islice(itertools.cycle(formulas), _MAX_CHECK_PAIRS):
                earlier = [run for own in runs[formula] for run in own]
                if len(earlier) >= 4 and not any(run.is_solved() for run in earlier):
                    continue  # It is out of reach for both.
                # The second of a pair may have to wait for the first.
                if (seconds := min(longest, self._seconds_until(_ENDS["check"]) / 2)) < longest / 4:
                    return
                yield self._trial((0, formula), None, seconds)
                yield self._trial((1, formula), plan, seconds)

        self._run("checking", trials(), lambda which, x, run: runs[x][which].append(run))
        return runs


def _rounded(plan: Plan) -> Plan:
    """Upwards, so that the floor still holds."""
    entries = (
        dataclasses.replace(x, share=-round(-x.share * 1000 // 1) / 1000) for x in plan.entries
    )
    return dataclasses.replace(plan, entries=tuple(entries))

"""The stages of tuning: measure the default plan, choose searches, fit shares, and check."""

import collections
import dataclasses
import itertools
import random
import statistics
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from oraclesat.formula.model import Model
from oraclesat.lab.experiments.execution import duration
from oraclesat.lab.runs.trials import Goal, Trace, Trial
from oraclesat.lab.statistics.restarts import restart_advice
from oraclesat.lab.tuning.candidates import CADICAL, RC2, first_candidates, varied
from oraclesat.lab.tuning.replay import Replay, drawn, fitted_shares
from oraclesat.lab.tuning.selection import DEFAULT, START_SECONDS, Selection
from oraclesat.lab.workers import Workers, as_finished
from oraclesat.portfolio.adjustments import with_prover
from oraclesat.portfolio.balance import MIN_CDCL_FRACTION
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# The shares of the budget by which each stage ends.
_MEASURED, _VARIED, _CHOSEN, _RECORDED, _FITTED, _CHECKED = 0.08, 0.48, 0.58, 0.67, 0.69, 0.98
# As shares of the budget: the longest trial, and the run that sets a weighted formula's goal.
_LONGEST_TRIAL, _GOAL_RUN = 1 / 25, 1 / 150
# A trial is cut off at this multiple of the time that the leader is expected to need.
_TRIAL_FACTOR, _MIN_TRIAL_SECONDS = 2, 0.2
# More trials than these tell too little to be worth the wait.
_MAX_TRIALS, _MAX_CHECK_PAIRS = 3000, 300
_TRIALS_PER_VARIATION, _MIN_PARENT_ANSWERS = 4, 5
# A variation with this share of a search's speed is taken to have the same runtime distribution.
_LIKE_SPEED = 0.5
# Beside the leader, this many other searches with at least this speed may get a share.
_MAX_RUNNERS_UP, _MIN_SPEED = 2, 0.3
# A fitted share below this is dropped.
_MIN_SHARE, _REPLAYS_PER_FORMULA, _CAUTION = 0.08, 3, 0.02


class Tuner:
    def __init__(
        self,
        formulas: Sequence[Model],
        is_weighted: bool,
        workers: Workers,
        seed: int,
        budget: float,
        started: float,
        deadline: Deadline,
    ) -> None:
        """`started` is on the deadline's clock. Each method is given the formulas it may use."""
        self._formulas, self._is_weighted, self._workers = formulas, is_weighted, workers
        self._budget, self._started, self._deadline = budget, started, deadline
        self._generator = random.Random(seed)
        self.selection = Selection(len(formulas), self._generator)
        self._goals: dict[int, Goal] = {}
        self.trial_count = 0

    def _seconds_until(self, share: float) -> float:
        return self._started + share * self._budget - self._deadline.clock.now()

    def _trial(self, key: tuple[int, int], plan: Plan | None, seconds: float) -> Trial:
        formula, seed = self._formulas[key[1]], self._generator.getrandbits(31)
        return Trial(formula, plan, seed, seconds, self._goals.get(key[1]), key=key)

    def _run(
        self, stage: str, trials: Iterator[Trial], note: Callable[[int, int, Trace], None]
    ) -> None:
        for finished, threads in as_finished(trials, self._workers, 1):
            for trial, trace in finished:
                # Compiling happens once on a machine, and is no part of the budget.
                self._started += trace.compiling_seconds / max(1, threads)
                self.trial_count += 1
                note(*trial.key, trace)
            if not threads and self._seconds_until(1) < 0:
                raise InputError("the cluster had no worker until the budget was spent")
            left = duration(max(0, self._seconds_until(1)))
            show_progress(f"{stage}: {self.trial_count:,} runs, {left} left")
            self._deadline.check()

    def measure(self, formulas: list[int]) -> list[int]:
        """Run the default plan, and give the formulas on which there is something to gain."""
        traces = self._default_runs(formulas, _MEASURED)
        for formula, trace in traces.items():
            # The run that sets a goal has reached it at its end, at the latest.
            is_answered = trace.is_answered or self._is_weighted
            self.selection.note(DEFAULT, formula, trace._replace(is_answered=is_answered))
        # An early good leader shortens all later trials, so each run's most promising come first.
        ranks = itertools.zip_longest(*(trace.default_entries for trace in traces.values()))
        entries = filter(None, itertools.chain.from_iterable(ranks))
        self.selection.add(list(first_candidates(entries, self._is_weighted)), is_variation=False)
        if all(trace.is_answered and trace.seconds < START_SECONDS for trace in traces.values()):
            return []
        return [each for each in formulas if each in self._goals or not self._is_weighted]

    def _default_runs(self, formulas: list[int], until: float) -> dict[int, Trace]:
        """On a weighted formula, what this run reaches becomes the goal of all later ones."""
        traces: dict[int, Trace] = {}
        longest = self._budget * (_GOAL_RUN if self._is_weighted else _LONGEST_TRIAL)

        def trials() -> Iterator[Trial]:
            for place, formula in enumerate(formulas):
                if not place or self._seconds_until(until) > longest / 2:
                    yield self._trial((DEFAULT, formula), None, max(longest, _MIN_TRIAL_SECONDS))

        self._run("measuring auto", trials(), lambda _, x, trace: traces.update({x: trace}))
        self._goals |= {x: trace.reached for x, trace in traces.items() if trace.reached}
        return traces

    def _lone_trial(self, candidate: int, formula: int, until: float) -> Trial:
        wanted = min(_TRIAL_FACTOR / self.selection.eases[formula], _LONGEST_TRIAL * self._budget)
        seconds = max(_MIN_TRIAL_SECONDS, min(wanted, self._seconds_until(until)))
        plan = Plan((self.selection.candidates[candidate],))
        return self._trial((candidate, formula), plan, seconds)

    def choose_searches(self, formulas: list[int]) -> None:
        selection = self.selection

        def trials() -> Iterator[Trial]:
            for number in range(1, _MAX_TRIALS):
                if self._seconds_until(_CHOSEN) < _MIN_TRIAL_SECONDS:
                    return
                may_vary = self._seconds_until(_VARIED) > 0 and number < _VARIED * _MAX_TRIALS
                if may_vary and number % _TRIALS_PER_VARIATION == 0 and not selection.untried:
                    self._vary(selection.sampled())
                candidate = selection.next_candidate()
                yield self._lone_trial(candidate, selection.next_formula(formulas), _CHOSEN)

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
            (trace, selection.eases[formula])
            for (own, formula), traces in selection.traces.items()
            if selection.candidates[own].name == entry.name
            and speeds[own] > _LIKE_SPEED * speeds[candidate]
            for trace in traces
        ]
        if entry.strategy != "walk" or "restart" in entry.settings or not runs:
            return entry
        # As they are, runs on formulas of different hardness would look like one long tail.
        typical = statistics.median(ease for _, ease in runs)
        steps = [round(trace.steps * ease / typical) for trace, ease in runs]
        try:
            advice = restart_advice(steps, censored=[not trace.is_answered for trace, _ in runs])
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
        least = _MIN_SPEED * selection.speeds[best]
        others = [x for x in others if selection.speeds[x] > least and selection.answer_count(x)]
        complete = by_name[(RC2 if self._is_weighted else CADICAL).name]
        return list(dict.fromkeys([best, *others[:_MAX_RUNNERS_UP], complete]))

    def fit_plan(self, formulas: list[int]) -> Plan:
        finalists, traces = self._finalists(), self.selection.traces

        def trials() -> Iterator[Trial]:
            for formula, candidate in itertools.product(formulas, finalists):
                has_time = self._seconds_until(_RECORDED) > _MIN_TRIAL_SECONDS
                if has_time and not any(each.is_answered for each in traces[candidate, formula]):
                    yield self._lone_trial(candidate, formula, _RECORDED)

        self._run("recording the best", trials(), self.selection.note)
        unit_costs = [self._seconds_per_work(each) for each in finalists]
        records = ([traces[x, formula] for x in finalists] for formula in formulas)
        replays = [
            Replay([drawn(each, self._generator) for each in own], unit_costs, START_SECONDS)
            for own in records
            if all(own) and any(trace.is_answered for each in own for trace in each)
            for _ in range(_REPLAYS_PER_FORMULA)
        ]
        # The start gives each search time by the square of its speed.
        speeds = self.selection.speeds[finalists] / self.selection.speeds[finalists[0]]
        start = np.square(speeds).clip(MIN_CDCL_FRACTION, 1) / unit_costs
        start[1:] /= 2
        shares = fitted_shares(
            replays, start.tolist(), _CAUTION, lambda: self._seconds_until(_FITTED) > 0
        )
        total = sum(share for share in shares if share >= _MIN_SHARE)
        entries = [
            dataclasses.replace(self._with_advised_restarts(each), share=round(share / total, 2))
            for share, each in sorted(zip(shares, finalists, strict=True), reverse=True)
            if share >= _MIN_SHARE
        ]
        return _rounded(with_prover(Plan(tuple(entries)), self._is_weighted))

    def _seconds_per_work(self, candidate: int) -> float:
        own = [
            x
            for (each, _), all_ in self.selection.traces.items()
            if each == candidate
            for x in all_
        ]
        # The constants stand for one typical slice, for a search that has done no work.
        return (0.004 + sum(x.own_seconds for x in own)) / (1e6 + sum(x.work for x in own))

    def check(self, plan: Plan, formulas: list[int]) -> dict[int, list[list[Trace]]]:
        """For each formula, equally many runs of the default plan and of this one."""
        if self._is_weighted:
            self._default_runs(formulas, _FITTED + (_CHECKED - _FITTED) / 4)
            formulas = [each for each in formulas if each in self._goals]
        runs: dict[int, list[list[Trace]]] = collections.defaultdict(lambda: [[], []])
        longest = self._budget * (3 * _GOAL_RUN if self._is_weighted else _LONGEST_TRIAL)

        def trials() -> Iterator[Trial]:
            for formula in itertools.islice(itertools.cycle(formulas), _MAX_CHECK_PAIRS):
                earlier = [trace for own in runs[formula] for trace in own]
                if len(earlier) >= 4 and not any(trace.is_answered for trace in earlier):
                    continue  # It is out of reach for both.
                # The second of a pair may have to wait for the first.
                if (seconds := min(longest, self._seconds_until(_CHECKED) / 2)) < longest / 4:
                    return
                yield self._trial((0, formula), None, seconds)
                yield self._trial((1, formula), plan, seconds)

        self._run("checking", trials(), lambda which, x, trace: runs[x][which].append(trace))
        return runs


def _rounded(plan: Plan) -> Plan:
    """Upwards, so that the floor still holds."""
    entries = (
        dataclasses.replace(x, share=-round(-x.share * 1000 // 1) / 1000) for x in plan.entries
    )
    return dataclasses.replace(plan, entries=tuple(entries))

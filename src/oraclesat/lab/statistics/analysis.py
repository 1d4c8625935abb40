"""All that `fit` and `report` say of one dataset."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oraclesat.lab.intervals import MAX_TRUSTED_CUT
from oraclesat.lab.statistics.datasets import Dataset
from oraclesat.lab.statistics.fitting import FAMILIES, Fit, fit_sample
from oraclesat.lab.statistics.goodness import GoodnessOfFit, goodness_of_fit
from oraclesat.lab.statistics.restarts import RestartAdvice, advice_for
from oraclesat.lab.statistics.sample import Sample, checked_sample
from oraclesat.lab.statistics.tails import hazard_rates, speed_ups, tail_diagnostics
from oraclesat.lab.statistics.variants import (
    TOLERABLE_NOISE,
    Noise,
    hardness_of,
    noise_of,
    numbered,
)
from oraclesat.support.errors import InputError

SIGNIFICANCE = 0.05
# As shares of the greatest length: the edges of a wide band, and of the narrow one at the top.
_TOP_BANDS = np.array([0.9, 0.98, 2])


class Analysis(NamedTuple):
    dataset: Dataset
    sample: Sample
    # Whether the sample holds the variants' means, and not the runs.
    are_means: bool
    # Sorted by AIC, the best first.
    fits: list[Fit]
    tests: dict[str, GoodnessOfFit]
    advice: RestartAdvice
    speed_ups: dict[int, float]
    noise: Noise | None
    # Warnings are printed first, since they qualify all other conclusions.
    warnings: list[str]
    notes: list[str]

    @property
    def quantity(self) -> str:
        return self._quantity_name(str(self.dataset.measure))

    def _quantity_name(self, measure: str) -> str:
        return f"mean {measure} per variant" if self.are_means else measure

    def conclusions(self) -> list[str]:
        lines = [*self.warnings, *self._on_noise()]
        lines.append(f"By AIC, {self.fits[0].family} fits the {self.quantity} best.")
        for family, test in self.tests.items():
            if test.bootstrap_p is not None:
                verdict = "rejects" if test.bootstrap_p < SIGNIFICANCE else "does not reject"
                lines.append(f"The bootstrap test {verdict} {family} (p = {test.bootstrap_p:.3f}).")
        lines += [self._on_restarts(), self._on_the_tail()]
        if self.speed_ups:
            gains = ", ".join(f"{gain:.1f} on {cores}" for cores, gain in self.speed_ups.items())
            lines.append(f"Predicted speed-up by number of cores: {gains}.")
        return lines + self.notes

    def _on_noise(self) -> Iterator[str]:
        if (noise := self.noise) is None:
            return
        yield (
            f"The variants' means spread by {noise.spread:.1%}, and the noise of their runs alone "
            f"would give {noise.spread_of_noise:.1%}. Noise is {noise.share:.0%} of the variance "
            "(95% interval {:.0%} to {:.0%}).".format(*noise.interval)
        )
        if noise.may_be_all():
            yield (
                "Warning: the data cannot tell that the variants differ, so the fits may describe "
                f"noise alone. Each would need at least {noise.runs_needed:,} runs."
            )
        elif noise.share > TOLERABLE_NOISE:
            yield (
                "Warning: the fits describe that noise too. To bring it down to "
                f"{TOLERABLE_NOISE:.0%}, each variant would need about {noise.runs_needed:,} runs."
            )

    def _on_restarts(self) -> str:
        if not (advice := self.advice).useful:
            return "Restarts are not useful: no cutoff shows a clear gain."
        cutoff = self.dataset.for_restarts()[0].amount(advice.cutoff)
        how = f"--restart {advice.restart}" if advice.restart else f"a cutoff of {cutoff}"
        interval = "95% interval {:.2f} to {:.2f}".format(*advice.interval)
        return f"Restarts are useful: {how} is {advice.gain:.2f} times as fast ({interval})."

    def _on_the_tail(self) -> str:
        if (tail := tail_diagnostics(self.sample))["hazard_ratio"] is None:
            return "The data cannot tell how the hazard rate goes in the tail."
        seen = ", as far as the limit shows it," if self.sample.censored[-1] else ""
        trend = "not clearly rising or falling" if tail["hazard"] == "flat" else tail["hazard"]
        return (
            f"In the tail of the {self.quantity}{seen} the hazard rate is {trend} "
            f"(ratio {tail['hazard_ratio']:.2f}, Hill index {tail['hill_index']:.2f})."
        )

    def size(self) -> str:
        runs = (
            f"{len(self.dataset.lengths):,} runs, {self.dataset.censored.sum():,} of them cut off"
        )
        return f"{len(self.sample.values):,} variants, {runs}" if self.are_means else runs

    def table(self) -> list[list[str]]:
        rows = [["family", "log-likelihood", "AIC", "chi-square p", "parameters"]]
        for fit in self.fits:
            test = self.tests.get(fit.family)
            parameters = ", ".join(f"{name} {value:.5g}" for name, value in fit.parameters.items())
            figures = f"{fit.log_likelihood:.1f}", f"{fit.aic:.1f}"
            rows.append(
                [fit.family, *figures, f"{test.chi_square_p:.3f}" if test else "-", parameters]
            )
        return rows

    def content(self) -> dict[str, Any]:
        """The analysis as plain values, for JSON."""
        untested = dict.fromkeys(field.name for field in dataclasses.fields(GoodnessOfFit))
        return {
            "name": self.dataset.name,
            "quantity": self._quantity_name(self.dataset.measure.quantity),
            "unit": self.dataset.measure.unit or None,
            "runs": len(self.dataset.lengths),
            "values": len(self.sample.values),
            "censored": int(self.sample.censored.sum()),
            "censored_runs": int(self.dataset.censored.sum()),
            "noise": self.noise and self.noise._asdict(),
            "fits": [
                {
                    name: getattr(fit, name)
                    for name in ("family", "parameters", "log_likelihood", "aic")
                }
                | (vars(self.tests[fit.family]) if fit.family in self.tests else untested)
                for fit in self.fits
            ],
            "restarts": {
                name: value for name, value in vars(self.advice).items() if name != "curve"
            }
            | {"unit": str(self.dataset.for_restarts()[0])},
            "tail": tail_diagnostics(self.sample),
            "hazard": hazard_rates(self.sample),
            "speed_up": self.speed_ups,
            "notes": self.warnings + self.notes,
        }


def analyse(dataset: Dataset, tested_family: str, rounds: int, seed: int) -> Analysis:
    """Every family gets the chi-square test, and `tested_family` the bootstrap test too."""
    sample = runs = checked_sample(dataset.lengths, dataset.censored)
    values, censored, variances, noise = dataset.lengths, dataset.censored, None, None
    if dataset.variants is not None and 1 < len(np.unique(dataset.variants)) < len(values):
        hardness = hardness_of(values, censored, dataset.variants)
        (values, censored, variances, _), noise = hardness, noise_of(hardness, seed)
        sample = checked_sample(values, censored)
    fits, tests, notes = [], {}, []
    for family in FAMILIES:
        try:
            fits.append(fit_sample(sample, family))
            tests[family] = goodness_of_fit(
                values,
                family,
                censored=censored,
                noise_variances=variances,
                rounds=rounds if family == tested_family else 0,
                seed=seed,
            )
        except InputError as error:
            notes.append(f"Note: {error}.")
    if not fits:
        raise InputError("no family can be fitted to these values")
    if runs.censored[-1]:
        notes.append(
            "Note: the longest runs were cut off, so a restart's gain is over restarting at that "
            "limit. Means and speed-ups assume that the hazard rate keeps its trend beyond it."
        )
    measure, lengths = dataset.for_restarts()
    steps = runs if dataset.steps is None else checked_sample(lengths, dataset.censored)
    variants = None
    if dataset.variants is not None and sample is not runs:
        variants = numbered(dataset.variants)[np.lexsort((dataset.censored, lengths))]
    advice = advice_for(steps, variants, seed)
    if advice.useful and not measure.is_steps():
        advice = dataclasses.replace(advice, restart=None)
    return Analysis(
        dataset,
        sample,
        sample is not runs,
        sorted(fits, key=lambda fit: fit.aic),
        tests,
        advice,
        speed_ups(steps),
        noise,
        list(_warnings(runs, dataset.may_hide_limit)),
        list(dict.fromkeys(notes)),
    )


def _warnings(runs: Sample, may_hide_limit: bool) -> Iterator[str]:
    if (share := runs.censored.mean()) > MAX_TRUSTED_CUT:
        yield (
            f"Warning: {share:.1%} of the runs were cut off. Past {MAX_TRUSTED_CUT:.0%}, fits, "
            "means and speed-ups rest on a tail that the data cannot tell. Raise the limit."
        )
    longest, next_longest = np.unique(runs.values, return_counts=True)[1][[-1, -2]]
    if may_hide_limit and not runs.censored.any() and longest > 2 * next_longest + 2:
        yield (
            f"Warning: {longest:,} runs share the greatest length, and count as solved. "
            "If that is where they were cut off, say so with --limit."
        )
        return
    # A clock stops each run a little after the limit, so those runs crowd just under the greatest.
    crowded, below = np.diff(np.searchsorted(runs.values, runs.values[-1] * _TOP_BANDS))[::-1]
    if may_hide_limit and not runs.censored.any() and crowded > 2 * below + 4:
        yield (
            f"Warning: {crowded:,} runs lie within 2% of the greatest length, and count as solved. "
            "If that is where they were cut off, say so with --limit."
        )

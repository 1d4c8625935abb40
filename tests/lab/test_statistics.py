import warnings

import numpy as np
import pytest
from scipy import stats

import oraclesat
from oraclesat import InputError
from oraclesat.lab import fit, goodness_of_fit, restart_advice
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import Dataset, Measure
from oraclesat.lab.statistics.sample import checked_sample
from oraclesat.lab.statistics.tails import speed_ups, tail_diagnostics
from oraclesat.lab.statistics.variants import hardness_of
from oraclesat.lab.summary.pairs import Spent, paired_ratio

TRUTHS = {
    "johnson-sb": (stats.johnsonsb(1, 1.2, 100, 900), [1, 1.2, 100, 900], {}),
    "lognormal": (stats.lognorm(0.8, 0, np.exp(5)), [5, 0.8], {"floc": 0}),
    "lognormal-3": (stats.lognorm(0.8, 200, np.exp(5)), [5, 0.8, 200], {}),
    "weibull": (stats.weibull_min(0.7, 0, 3000), [0.7, 3000], {"floc": 0}),
    "exponential": (stats.expon(0, 40), [40], {"floc": 0}),
}


@pytest.mark.parametrize("cut_off_share", [0, 0.1])
@pytest.mark.parametrize("family", TRUTHS)
def test_fits_recover_parameters_and_match_scipy(family, cut_off_share):
    truth, parameters, fixed = TRUTHS[family]
    values, limit = truth.rvs(20_000, random_state=1), truth.isf(cut_off_share)
    censored, values = values > limit, np.minimum(values, limit)
    found = fit(values, family, censored=censored)
    assert list(found.parameters.values()) == pytest.approx(parameters, rel=0.15)

    def likelihood(distribution):
        return (
            distribution.logpdf(values[~censored]).sum()
            + distribution.logsf(values[censored]).sum()
        )

    data = stats.CensoredData.right_censored(values, censored)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scipys = truth.dist(*truth.dist.fit(data, **fixed))
        assert not likelihood(scipys) > found.log_likelihood + 1e-4
    assert found.log_likelihood >= likelihood(truth)
    assert found.aic == 2 * len(parameters) - 2 * found.log_likelihood


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_johnson_sb_reaches_its_lognormal_limit_at_any_scale(scale):
    values = scale * (3 + stats.lognorm(1.5).rvs(2000, random_state=2))
    assert fit(values).log_likelihood >= fit(values, "lognormal-3").log_likelihood - 0.01
    assert fit(values).parameters["xi"] == pytest.approx(3 * scale, rel=0.01)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 2, 3], "too little"),
        ([7] * 50, "constant"),
        ([*range(20), np.nan], "not nan"),
        ([*range(20), -1], "not -1"),
        ("many", "numbers"),
    ],
)
def test_unfit_data(values, cause):
    with pytest.raises(InputError, match=cause):
        fit(values)


@pytest.mark.parametrize("limit", [np.inf, 60])
@pytest.mark.slow
def test_the_bootstrap_rejects_a_true_family_seldom(limit):
    rejected = []
    for seed in range(100):
        values = np.minimum(TRUTHS["exponential"][0].rvs(300, random_state=seed), limit)
        test = goodness_of_fit(
            values, "exponential", censored=values == limit, rounds=19, seed=seed
        )
        rejected.append(test.bootstrap_p <= 0.05)
    assert 1 <= sum(rejected) <= 11


def test_the_bootstrap_rejects_two_humps():
    generator = np.random.default_rng(1)
    values = generator.lognormal(generator.choice([5, 6], 1000), 0.25)
    assert goodness_of_fit(values, rounds=40, seed=1).bootstrap_p < 0.05


def test_known_noise_is_not_held_against_a_family():
    generator = np.random.default_rng(1)
    values = abs(generator.lognormal(3, 0.6, 3000) + generator.normal(0, 4, 3000))
    options = {"family": "lognormal", "rounds": 99, "seed": 1}
    assert goodness_of_fit(values, **options).bootstrap_p < 0.05
    assert goodness_of_fit(values, noise_variances=16, **options).bootstrap_p > 0.05


@pytest.mark.parametrize("size", [30, 300, 5000])
def test_restarts_are_not_useful_for_exponential_data(size):
    samples = np.random.default_rng(1).exponential(1000, (20, size))
    assert [restart_advice(sample).restart for sample in samples] == ["none"] * 20


def test_the_gain_on_a_known_distribution():
    generator = np.random.default_rng(1)
    values = np.where(generator.random(20_000) < 0.5, 10, 1000) + generator.integers(5, size=20_000)
    advice = restart_advice(values)
    assert advice.restart == "14"
    assert advice.interval[0] < 507 / (13 / 0.5) < advice.interval[1]


def test_real_runs_confirm_the_predicted_gain():
    # Half of the starts fall into a trap from which a nearly greedy walk seldom escapes.
    clauses = [[a, -b] for a in range(1, 6) for b in range(1, 6) if a != b] + [[1, 2, 3, 4, 5]]
    options = {"runs": 20_000, "algorithm": "walksat", "noise": 0.15}
    plain = oraclesat.run_lengths(clauses, seed=1, **options)
    advice = restart_advice(plain.steps)
    restarted = oraclesat.run_lengths(clauses, seed=2, restart=advice.restart, **options)
    assert advice.gain > 2
    assert plain.steps.mean() / restarted.steps.mean() == pytest.approx(advice.gain, rel=0.06)


@pytest.mark.parametrize(("shape", "trend"), [(0.6, "falling"), (1, "flat"), (2, "rising")])
def test_the_tail_and_the_speed_up_of_weibull_data(shape, trend):
    sample = checked_sample(np.random.default_rng(1).weibull(shape, 20_000))
    assert tail_diagnostics(sample)["hazard"] == trend
    assert speed_ups(sample)[8] == pytest.approx(8 ** (1 / shape), rel=0.08)


def test_the_survival_function_equals_scipys():
    generator = np.random.default_rng(1)
    sample = checked_sample(generator.integers(50, size=200), generator.random(200) < 0.3)
    scipys = stats.ecdf(stats.CensoredData.right_censored(*sample)).sf
    last = np.searchsorted(sample.values, scipys.quantiles, side="right") - 1
    assert sample.survival()[last] == pytest.approx(scipys.probabilities)


@pytest.mark.parametrize(("shape", "cut"), [(1, 0.5), (0.7, 0.1), (2, 0.1)])
def test_the_speed_up_allows_for_cut_runs(shape, cut):
    truth = stats.weibull_min(shape)
    values = truth.rvs(20_000, random_state=1)
    sample = checked_sample(np.minimum(values, truth.isf(cut)), values > truth.isf(cut))
    assert speed_ups(sample)[4] == pytest.approx(4 ** (1 / shape), rel=0.07)
    assert (tail_diagnostics(sample)["hazard"] == "unknown") == (cut == 0.5)


def test_a_bound_on_a_value_is_no_fit():
    refusals = 0
    for seed in range(10):
        values = np.random.default_rng(seed).weibull(0.4, 25)
        try:
            assert fit(values, "lognormal-3").parameters["shift"] < values.min() * (1 - 1e-4)
        except InputError as error:
            refusals += "runs into the least value" in str(error)
    assert refusals


def variants_analysis(sigma, runs, cut=0, shape=1):
    generator, variants = np.random.default_rng(1), np.repeat(np.arange(2000), runs)
    means = generator.lognormal(7, sigma, 2000)[variants]
    lengths = means * generator.weibull(shape, len(means)) / stats.weibull_min(shape).mean()
    limit = np.quantile(lengths, 1 - cut)
    given = np.minimum(lengths, limit), lengths > limit, None, variants
    return analyse(Dataset("", Measure("steps"), *given), "lognormal", 0, 0)


@pytest.mark.parametrize("shape", [0.8, 1, 1.5])
@pytest.mark.slow
def test_a_variant_with_cut_runs_has_an_estimated_mean(shape):
    analysis = variants_analysis(0.3, 100, 0.08, shape)
    (found,) = (each.parameters for each in analysis.fits if each.family == "lognormal")
    assert found == pytest.approx({"mu": 7, "sigma": 0.315}, abs=0.025)
    assert not analysis.warnings


@pytest.mark.slow
def test_noise_is_told_from_the_spread_of_variants():
    # Memoryless runs give a mean the variance E[mean^2] / runs.
    noise, real = np.exp(0.04) / 25, np.exp(0.04) - 1
    found = variants_analysis(0.2, 25).noise
    assert found.share == pytest.approx(noise / (noise + real), rel=0.1)
    assert 0.4 < found.interval[0] < found.share < found.interval[1] < 0.6
    assert found.runs_needed == pytest.approx(9 * 25 * noise / real, rel=0.2)
    assert "noise alone. Each" in " ".join(variants_analysis(0, 25).conclusions())
    assert "50.0% of the runs were cut off" in variants_analysis(0.2, 25, 0.5).conclusions()[0]


@pytest.mark.parametrize("formulas", [1, 8])
def test_the_interval_of_a_paired_ratio_covers_the_truth(formulas):
    generator, covered = np.random.default_rng(1), []
    for _ in range(200):
        spent = generator.exponential([[2], [1]], (formulas, 2, 10))
        pairs = [[Spent(np.minimum(own, 5), own < 5) for own in two] for two in spent]
        _, low, high = paired_ratio(pairs)
        covered.append(low < 2 < high)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_the_noise_of_means_with_cut_runs_is_their_real_variance():
    lengths = np.random.default_rng(1).weibull(0.7, (20_000, 25)).ravel()
    found = hardness_of(np.minimum(lengths, 3.5), lengths > 3.5, np.arange(len(lengths)) // 25)
    assert found.noise.mean() == pytest.approx(found.means.var(), rel=0.04)


def test_runs_of_one_variant_do_not_narrow_the_band_of_restarts():
    values = np.random.default_rng(1).lognormal(7, 2, 300)

    def width(*given):
        curve = analyse(Dataset("", Measure("steps"), *given), "lognormal", 0, 0).advice.curve
        return np.interp(np.median(values), curve[:, 0], curve[:, 3] / curve[:, 2])

    copies = np.repeat(values, 20), np.zeros(6000, bool), None, np.arange(6000) // 20
    assert width(*copies) > 0.8 * width(values, np.zeros(300, bool)) > width(*copies[:2])

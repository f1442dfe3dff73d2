"""Against closed forms, and the intervals against their coverage."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from hullsim import HullsimWarning
from hullsim.studies import Study, reliability, run_study
from hullsim.studies.cases import plan_cases
from hullsim.studies.reliability import Distribution, Load
from tests.builders import build_box

PLASTIC_MOMENT = 235 * (4000 * 20 * 2000 + 20 * 2000**2 / 2) / 1e6  # of the box, kN m


def compute_log_deviation(*covs):
    return math.sqrt(sum(math.log1p(cov**2) for cov in covs))


def build_lognormal_study(**keys):
    """Its strength is the plastic moment times both factors, so it is lognormal too."""
    vary = [
        {"quantity": "yield_factor", "distribution": "lognormal", "mean": 1.1, "cov": 0.08},
        {"quantity": "thickness_factor", "distribution": "lognormal", "mean": 1, "cov": 0.04},
    ]
    return Study(kind="random", section=build_box(), model="elastoplastic", settings={"steps": 30}, vary=vary, **keys)


@pytest.mark.parametrize("sampling", ["sobol", "latin_hypercube"])
def test_lognormal_strength_against_lognormal_load(sampling):
    spread, load_spread = compute_log_deviation(0.08, 0.04), compute_log_deviation(0.25)
    strength = stats.lognorm(spread, scale=1.1 * PLASTIC_MOMENT * math.exp(-(spread**2) / 2))
    index = (math.log(strength.median() / 24_000) + load_spread**2 / 2) / math.hypot(spread, load_spread)
    loads = [
        {"direction": direction, "distribution": "lognormal", "mean": mean, "cov": 0.25}
        for direction, mean in (("hogging", 24_000), ("sagging", -24_000))
    ]
    result = run_study(build_lognormal_study(samples=256, sampling=sampling, load=loads), workers=1)
    for direction in ("hogging", "sagging"):
        selected = result.sel(direction=direction, percentile=5)
        for name, exact, tolerance in (
            ("strength_mean", strength.mean(), 0.002),
            ("strength_std", strength.std(), 0.05),
            ("strength_percentile", strength.ppf(0.05), 0.02),
            ("failure_probability", stats.norm.sf(index), 0.1),
            ("reliability_index", index, 0.01),
        ):
            lower, upper = selected[f"{name}_interval"].values
            assert selected[name].item() == pytest.approx(exact, rel=tolerance), name
            assert lower < exact < upper, name
        assert selected.sensitivity.values**2 == pytest.approx([0.8, 0.2], abs=0.07)
        assert selected.explained_variance > 0.99


def test_unsampled_tail_gets_count_interval():
    with pytest.warns(HullsimWarning) as caught:
        result = run_study(build_lognormal_study(samples=16, load={"direction": "hogging", "mean": 30_000}), workers=1)
    assert [each.message.caution.code for each in caught] == ["few_effective_cases"]
    selected = result.sel(direction="hogging")
    assert selected.failure_probability_interval.values == pytest.approx([0, 1 - 0.025 ** (1 / 16)])
    assert result.failure_probability.sel(direction="sagging").isnull()


def test_unsolved_cases_widen_interval():
    exceedance = np.full(90, 1e-3)
    estimate, _ = reliability.estimate_failure_probability(exceedance, unsolved_count=10)
    assert estimate == pytest.approx((1e-3, 0.9e-3, 0.1009))


def test_intervals_have_nominal_coverage():
    strength, load = stats.norm(100, 8), Load(direction="hogging", distribution="normal", mean=55, std=13)
    truths = (100, 8, strength.ppf(0.05), stats.norm.sf(45 / math.hypot(8, 13)))
    covered = []
    for sample in strength.rvs((300, 400), random_state=1):
        estimates = (
            reliability.estimate_mean(sample),
            reliability.estimate_deviation(sample),
            reliability.estimate_percentile(sample, 5),
            reliability.estimate_failure_probability(reliability.compute_exceedance([load], sample))[0],
        )
        covered.append([each.lower <= truth <= each.upper for each, truth in zip(estimates, truths, strict=True)])
    assert (np.mean(covered, axis=0) > 0.91).all()
    assert (np.mean(covered, axis=0) < 0.99).all()


@given(st.sampled_from(["normal", "lognormal", "gumbel", "weibull"]), st.floats(0.1, 1e7), st.floats(0.01, 1.5))
def test_distribution_matches_mean_and_cov(family, mean, cov):
    untruncated = Distribution(distribution=family, mean=mean, cov=cov).build_untruncated()
    assert (untruncated.mean(), untruncated.std()) == pytest.approx((mean, cov * mean), rel=1e-6)


def test_limits_truncate_distribution():
    probabilities = np.linspace(0.01, 0.99, 9)
    truncated = Distribution(distribution="normal", mean=1, std=2, low=0, high=5).compute_quantiles(probabilities)
    assert truncated == pytest.approx(stats.truncnorm(-0.5, 2, 1, 2).ppf(probabilities))


@pytest.mark.parametrize(("still_water", "wave", "total"), [(30, 50, 80), (-30, -50, 80), (10, -50, 40)])
def test_sum_of_normal_loads_is_normal(still_water, wave, total):
    loads = [Load(direction="sagging", distribution="normal", mean=m, std=s) for m, s in ((still_water, 4), (wave, 3))]
    moments = np.linspace(total, total + 30, 50)
    assert reliability.compute_exceedance(loads, moments) == pytest.approx(stats.norm.sf(moments, total, 5), rel=1e-4)
    loads[0] = Load(direction="sagging", mean=still_water)
    assert reliability.compute_exceedance(loads, moments) == pytest.approx(stats.norm.sf(moments, total, 3), rel=1e-9)


def test_sagging_wave_sum_matches_quadrature():
    """The Gumbel distribution's long tail must lie towards more sagging."""
    loads = [
        Load(direction="sagging", distribution="normal", mean=-30, std=9),
        Load(direction="sagging", distribution="gumbel", mean=-50, std=6),
    ]
    wave = stats.gumbel_r(50 - 0.45005 * 6, 0.779697 * 6)
    exact = integrate.quad(lambda x: stats.norm.pdf(x, 30, 9) * wave.sf(140 - x), -30, 110, epsabs=0)[0]
    assert reliability.compute_exceedance(loads, np.array([140.0])) == pytest.approx(exact, rel=1e-3)


def test_samples_are_seeded_and_stratified(random_study):
    study = random_study(50)
    (drawn,), (again,), (other,) = (plan_cases(each).draws for each in (study, study, study.replace(seed=1)))
    assert drawn.shape == (50, 4)
    assert (drawn == again).all()
    assert (drawn != other).all()
    strata = np.sort(np.floor(50 * stats.norm.cdf(drawn, 1, 0.05)), axis=0)
    assert (strata == np.arange(50)[:, None]).all()


def test_sensitivities_identify_compressed_panel(random_study):
    result = run_study(random_study(40), workers=1)
    assert result.input_panel[result.sensitivity.argmax("input")].values.tolist() == ["Bottom", "Deck"]

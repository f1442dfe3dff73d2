"""The distributions and loads of a random study, and the statistics of its strengths.

A sample of strengths is positive, and in any one unit. The confidence intervals treat its cases as
independent, which is conservative for Latin hypercube and Sobol samples.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator
lazy from scipy import optimize, stats

from hullsim.arrays import Floats
from hullsim.base_model import CaseInsensitive, InputModel, Number, require_range
from hullsim.errors import InputError

CONFIDENCE = 0.95
MIN_EFFECTIVE_CASES = 30  # with fewer, a probability of failure gets the interval of a count

_LOWER_TAIL = (1 - CONFIDENCE) / 2
_UPPER_TAIL = (1 + CONFIDENCE) / 2
_MIN_COV = 1e-6
_MAX_COV = 3
_MIN_RETAINED_PROBABILITY = 1e-3  # of a truncated distribution

_Family = Literal["normal", "lognormal", "gumbel", "weibull"]
_Deviation = Annotated[
    Number, require_range(1e-12, 1e15, "give a standard deviation, in the units of the mean")
]
_Cov = Annotated[
    Number,
    require_range(_MIN_COV, _MAX_COV, "give the standard deviation over the mean: 0.08 for 8 %"),
]


class Distribution(InputModel):
    """The distribution of one random number.

    Attributes:
        distribution: Its family, or None for a number that is not random.
        mean: The mean, before any truncation by `low` and `high`.
        std: The standard deviation, in the units of the mean.
        cov: The standard deviation over the mean, instead of `std`.
        low: The lower end of a uniform distribution. Any other is truncated here.
        high: The upper end, likewise.
    """

    distribution: Annotated[Literal[_Family, "uniform"], CaseInsensitive] | None = None
    mean: Number | None = None
    std: _Deviation | None = None
    cov: _Cov | None = None
    low: Number | None = None
    high: Number | None = None

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        family = self.distribution
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise InputError(f"low = {self.low:g} is not below high = {self.high:g}; correct one")
        if family == "uniform":
            if None in (self.low, self.high) or {self.mean, self.std, self.cov} != {None}:
                raise InputError(
                    'a uniform distribution takes "low" and "high", and no "mean", "std" or "cov"'
                )
        elif family is not None:
            if self.mean is None or (self.std is None) == (self.cov is None):
                raise InputError(f'a {family} distribution takes "mean", and either "std" or "cov"')
            if self.cov and self.mean == 0:
                raise InputError('"cov" gives no scatter about a mean of zero; give "std"')
            is_valid = self.mean > 0 and _MIN_COV <= self.deviation / self.mean <= _MAX_COV
            if family in ("lognormal", "weibull") and not is_valid:
                raise InputError(f"a {family} distribution needs mean > 0 and cov <= {_MAX_COV}")
        return self

    @property
    def deviation(self) -> float:
        """The standard deviation, from `std` or `cov`; zero if there is neither."""
        if self.cov and self.mean:
            return self.cov * abs(self.mean)
        return self.std or 0.0

    def build_untruncated(self) -> Any:
        """Return the scipy distribution, without the truncation by `low` and `high`."""
        if self.distribution == "uniform":
            low, high = self.low or 0.0, self.high or 0.0
            return stats.uniform(low, high - low)
        mean = self.mean or 0.0
        if self.distribution == "normal":
            return stats.norm(mean, self.deviation)
        if self.distribution == "gumbel":  # of largest values
            scale = self.deviation * math.sqrt(6) / math.pi
            return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        log_variance = math.log1p((self.deviation / mean) ** 2)
        if self.distribution == "lognormal":
            return stats.lognorm(math.sqrt(log_variance), scale=mean * math.exp(-log_variance / 2))

        # Weibull's shape k follows from 1 + cov^2 = Gamma(1 + 2/k) / Gamma(1 + 1/k)^2.
        def compute_residual(inverse_k: float) -> float:
            return math.lgamma(1 + 2 * inverse_k) - 2 * math.lgamma(1 + inverse_k) - log_variance

        inverse_k = optimize.brentq(compute_residual, 0, 5)
        return stats.weibull_min(1 / inverse_k, scale=mean / math.gamma(1 + inverse_k))

    def compute_quantiles(self, probabilities: Floats) -> Floats:
        """Return the quantiles of the truncated distribution."""
        untruncated = self.build_untruncated()
        with np.errstate(over="ignore"):
            below_low = 0.0 if self.low is None else untruncated.cdf(self.low)
            below_high = 1.0 if self.high is None else untruncated.cdf(self.high)
        retained = below_high - below_low
        if retained < _MIN_RETAINED_PROBABILITY:
            raise InputError(
                f'"low" and "high" exclude nearly all of the distribution about {self.mean:g}; '
                "move them"
            )
        return np.asarray(untruncated.ppf(below_low + retained * probabilities))


class Load(InputModel):
    """A bending moment of a random study, or one of two parts that add up to it.

    Each part has its own sign, so hogging in still water relieves a sagging wave.

    Attributes:
        direction: The ultimate moment that it is compared with.
        distribution: Its family, or None for a fixed moment.
        mean: In kN m, positive in hogging.
        std: The standard deviation in kN m.
        cov: The standard deviation over the magnitude of the mean, instead of `std`.
    """

    direction: Annotated[Literal["hogging", "sagging"], CaseInsensitive]
    distribution: Annotated[_Family, CaseInsensitive] | None = None
    mean: Number
    std: Number | None = None
    cov: Number | None = None

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        magnitude = self.magnitude  # building it validates the distribution
        if magnitude.distribution is None and magnitude.deviation:
            raise InputError('"std" and "cov" need a "distribution"; a fixed load has neither')
        return self

    @property
    def magnitude(self) -> Distribution:
        """The moment without its sign, so that a sagging load's long tail is more sagging."""
        return Distribution(
            distribution=self.distribution, mean=abs(self.mean), std=self.std, cov=self.cov
        )

    @property
    def is_wave(self) -> bool:
        """Whether it has an extreme-value distribution."""
        return self.distribution in ("gumbel", "weibull")


def get_sign(part: Load, parts: Sequence[Load]) -> int:
    """Return 1 if `part` acts in the direction of the load `parts`, and -1 if it opposes it."""
    # A sagging load with no negative part is given as magnitudes.
    is_flipped = part.direction == "sagging" and any(each.mean < 0 for each in parts)
    mean = -part.mean if is_flipped else part.mean
    return 1 if mean >= 0 else -1


def compute_mean_load(parts: Sequence[Load]) -> float:
    """Return the mean of the sum in kN m, positive in the load's own direction."""
    return sum(get_sign(part, parts) * abs(part.mean) for part in parts)


def check_load_signs(parts: Sequence[Load]) -> list[str]:
    """Return the reason why `parts` cannot be a load in their direction, if there is one."""
    direction = parts[0].direction
    if len(parts) > 2:
        return [f"there are {len(parts)} {direction} loads; give one, or two that add up"]
    opposing = [part for part in parts if get_sign(part, parts) < 0]
    is_acting = any(part.mean and part not in opposing for part in parts)
    waves = [part for part in parts if part.is_wave]
    # Still water may relieve a wave, even wholly, but a wave must act in the load's direction.
    has_opposing_wave = any(wave in opposing for wave in waves)
    if is_acting and not has_opposing_wave and (waves or compute_mean_load(parts) > 0):
        return []
    means = " and ".join(f"{part.mean:g}" for part in parts)
    return [
        f"the {direction} load of mean = {means} kN m does not act in {direction}; "
        "check the signs: hogging is positive, and sagging negative"
    ]


def compute_exceedance(parts: Sequence[Load], moments: Floats) -> Floats:
    """Return the probability that a load of one or two parts exceeds each moment."""
    random_parts = []
    for part in parts:
        if part.distribution:
            random_parts.append(part)
        else:
            moments = moments - get_sign(part, parts) * abs(part.mean)
    if not random_parts:
        return np.where(moments < 0, 1.0, 0.0)

    *narrower, wider = sorted(random_parts, key=lambda part: part.magnitude.deviation)
    distribution = wider.magnitude.build_untruncated()

    @np.errstate(over="ignore")
    def compute_tail(values: Floats) -> Any:
        return distribution.sf(values) if get_sign(wider, parts) > 0 else distribution.cdf(-values)

    if not narrower:
        return np.asarray(compute_tail(moments))
    # Integrate the wider part's tail over the narrower part, across which that tail is smooth.
    scores = np.linspace(-8, 8, 1601)
    magnitudes = narrower[0].magnitude.build_untruncated().isf(stats.norm.sf(scores))
    weights = stats.norm.pdf(scores)
    weights /= weights.sum()
    table = np.linspace(moments.min(), moments.max(), 1024)  # saves an integral for every case
    tails = compute_tail(table[:, np.newaxis] - get_sign(narrower[0], parts) * magnitudes)
    return np.exp(np.interp(moments, table, np.log((tails @ weights).clip(1e-300, 1))))


class Estimate(NamedTuple):
    """A statistic, and the ends of its confidence interval. An unknown value is NaN."""

    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def estimate_mean(sample: Floats) -> Estimate:
    """Estimate the mean, with Student's interval."""
    value = sample.mean()
    error = sample.std(ddof=1) / math.sqrt(len(sample))
    half_width = stats.t.ppf(_UPPER_TAIL, len(sample) - 1) * error
    return Estimate(value, value - half_width, value + half_width)


def estimate_deviation(sample: Floats) -> Estimate:
    """Estimate the standard deviation. The interval's width follows from the sample's kurtosis."""
    if np.ptp(sample) == 0:
        return Estimate(0.0, 0.0, 0.0)
    count = len(sample)
    kurtosis = np.mean(((sample - sample.mean()) / sample.std()) ** 4)
    relative_error = math.sqrt((kurtosis - (count - 3) / (count - 1)) / count) / 2
    return _add_logarithmic_interval(float(sample.std(ddof=1)), relative_error, count)


def estimate_percentile(sample: Floats, percent: float) -> Estimate:
    """Estimate a percentile, with an interval from order statistics; NaN beyond the sample."""
    ordered = np.sort(sample)
    cases_below = stats.binom(len(sample), percent / 100)
    lower_rank = int(cases_below.ppf(_LOWER_TAIL))  # ranks count from 1
    upper_rank = int(cases_below.ppf(_UPPER_TAIL)) + 1
    lower = ordered[lower_rank - 1] if lower_rank >= 1 else math.nan
    upper = ordered[upper_rank - 1] if upper_rank <= len(sample) else math.nan
    return Estimate(np.percentile(sample, percent), lower, upper)


def estimate_sensitivities(inputs: Floats, sample: Floats) -> tuple[Floats, float]:
    """Return each input's standardised regression coefficient, and the explained variance.

    `inputs` has a row for each case. The results are NaN if there are too few cases.
    """
    count, input_count = inputs.shape
    if count < 2 * (input_count + 1) or np.ptp(sample) == 0:
        return np.full(input_count, np.nan), math.nan
    x, y = stats.zscore(inputs), stats.zscore(sample)
    coefficients, *_ = np.linalg.lstsq(x.T @ x, x.T @ y)
    residuals = y - x @ coefficients
    unexplained = np.mean(residuals**2) * (count - 1) / (count - 1 - input_count)
    return coefficients, float(1 - unexplained)


def estimate_failure_probability(
    exceedance: Floats, unsolved_count: int = 0
) -> tuple[Estimate, float]:
    """Estimate the probability of failure, from each solved case's probability of overload.

    Integrating over the load, instead of sampling it, reaches probabilities far below one in the
    number of cases. But if a few weak cases dominate the sum, the unsampled tail may contribute
    much more, and only Clopper and Pearson's interval for a count is safe. The interval allows
    the unsolved cases all to survive, or all to fail.

    Returns:
        The estimate, and its effective number of cases: sum(exceedance)^2 / sum(exceedance^2).
    """
    count = len(exceedance)
    failures = float(exceedance.sum())
    survivors = count - failures
    lower = stats.beta.ppf(_LOWER_TAIL, failures, survivors + 1) if failures >= 1 else 0.0
    upper = stats.beta.ppf(_UPPER_TAIL, failures + 1, survivors) if survivors >= 1 else 1.0
    effective_cases = 0.0
    if failures > 0:
        weights = exceedance / failures
        effective_cases = float(1 / (weights @ weights))
        if effective_cases >= MIN_EFFECTIVE_CASES and survivors >= 1:
            error = weights.std(ddof=1) * math.sqrt(count)
            _, lower, upper = _add_logarithmic_interval(failures / count, error, effective_cases)
    solved_fraction = count / (count + unsolved_count)
    upper = min(upper * solved_fraction + unsolved_count / (count + unsolved_count), 1.0)
    return Estimate(failures / count, lower * solved_fraction, upper), effective_cases


def compute_reliability_index(probability: Estimate) -> Estimate:
    """Return the standard normal deviate that is exceeded with this probability."""
    return Estimate(*stats.norm.isf([probability.value, probability.upper, probability.lower]))


def _add_logarithmic_interval(value: float, relative_error: float, count: float) -> Estimate:
    """Give a positive value Student's interval in its logarithm."""
    factor = math.exp(stats.t.ppf(_UPPER_TAIL, count - 1) * relative_error)
    return Estimate(value, value / factor, value * factor)

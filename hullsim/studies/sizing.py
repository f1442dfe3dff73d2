"""The search for the lightest sufficient design, which solves few of the possible designs.

A design is a choice of one option for each parameter. A margin is the strength over the
requirement, less one. Weights add up over the parameters exactly. Margins do so only roughly, so
the sum of single changes about the best design so far merely ranks what to solve next. No design
is accepted without being solved, and none is excluded except by its weight.
"""

from collections.abc import Callable, Sequence
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats, IdentityKey, Ints
from hullsim.constants import KN_M
from hullsim.errors import InputError
from hullsim.studies.cases import CaseResult, Values, build_design, compute_weight
from hullsim.studies.study import Study

_FIRST_BATCH_SIZE = 32  # independent of the number of workers, which must not change the search
_WEIGHT_BAND_COUNT = 200
_MIN_CANDIDATES_KEPT = 20_000
_WEIGHT_TOLERANCE = 1e-9  # of the range of weights

Design = tuple[int, ...]
"""For each parameter, the index of the chosen option."""


class SearchResult(NamedTuple):
    """The result of a search.

    Attributes:
        tried: The designs that were solved, in order.
        best: The lightest sufficient design, or else the one with the largest margin.
        proven: Whether every lighter design was solved; if none was sufficient, every design.
    """

    tried: list[Design]
    best: Design
    proven: bool


class _LinearModel(NamedTuple):
    """The margins of one design, and what each option of each parameter adds to them."""

    centre: Design
    margins: Floats
    gains: list[Floats]


def size_section(
    study: Study, solve_designs: Callable[[list[Design]], list[CaseResult]]
) -> SearchResult:
    """Find the lightest sufficient design of a size study."""
    for first, second in combinations(study._parameters, 2):
        if first.find_steel(study.section) & second.find_steel(study.section):
            raise InputError(  # since their weights would not add up
                f'"{first.name}" and "{second.name}" change the same steel; '
                "in a size study, give each plate and stiffener to one parameter"
            )
    weights, problems = [], []
    for parameter in study._parameters:
        options = []
        for value in parameter.values:
            try:
                built = build_design(IdentityKey(study.section), ((parameter, value),))
                options.append(compute_weight(IdentityKey(built)))
            except InputError as error:
                problems.append(f'"{parameter.name}" cannot be {value}: {error.problems[0]}')
        weights.append(np.array(options))
    if problems:
        raise InputError(*problems)
    required = get_required_moments(study)

    def compute_margins(designs: list[Design]) -> Floats:
        moments = [(result.hogging, result.sagging) for result in solve_designs(designs)]
        margins = np.nan_to_num(moments) / required - 1  # a failed case has no strength
        return margins[:, ~np.isnan(required)]

    return find_lightest(weights, compute_margins, study.most_cases)


def get_design_values(study: Study, design: Design) -> Values:
    """Return each parameter's value in `design`."""
    return [parameter.values[i] for parameter, i in zip(study._parameters, design, strict=True)]


def get_required_moments(study: Study) -> Floats:
    """Return the signed hogging and sagging moments to reach, in N mm; NaN if there is none."""
    assert study.required is not None
    hogging, sagging = study.required.hogging or np.nan, study.required.sagging or np.nan
    return np.array([hogging, -abs(sagging)]) * KN_M


def find_lightest(
    weights: Sequence[Floats], compute_margins: Callable[[list[Design]], Floats], max_cases: int
) -> SearchResult:
    """Search for the lightest design that has no negative margin.

    Args:
        weights: For each parameter, the weight that each of its options adds.
        compute_margins: Returns a row for each design, with a column for each requirement.
        max_cases: The most designs to solve; at least one design and its single changes.
    """
    weights = [options - options.min() for options in weights]
    tolerance = _WEIGHT_TOLERANCE * sum(options.max() for options in weights)
    max_candidates = max(_MIN_CANDIDATES_KEPT, 2 * max_cases)
    margins: dict[Design, Floats] = {}

    def solve_new(designs: list[Design]) -> None:
        new = [design for design in dict.fromkeys(designs) if design not in margins]
        new = new[: max_cases - len(margins)]
        if new:
            margins.update(zip(new, compute_margins(new), strict=True))

    def sum_weights(design: Design) -> float:
        return float(sum(options[i] for options, i in zip(weights, design, strict=True)))

    def rank_design(design: Design) -> tuple[float, float, float]:
        margin = float(margins[design].min())
        return -min(margin, 0.0), sum_weights(design), -margin

    def fit_linear_model(centre: Design) -> _LinearModel | None:
        """Solve `centre` and every single change of it. Return None if `max_cases` is reached."""
        neighbours = []
        for index, options in enumerate(weights):
            before, after = centre[:index], centre[index + 1 :]
            neighbours.append([(*before, option, *after) for option in range(len(options))])
        designs = [centre, *chain.from_iterable(neighbours)]
        solve_new(designs)
        if not all(design in margins for design in designs):
            return None
        gains = []
        for changes in neighbours:
            gains.append(np.array([margins[design] for design in changes]) - margins[centre])
        return _LinearModel(centre, margins[centre], gains)

    model = fit_linear_model(tuple(int(options.argmax()) for options in weights))
    if model is None:
        raise ValueError(f"max_cases = {max_cases} is too few to solve each option")
    batch_size = _FIRST_BATCH_SIZE
    while True:
        best = min(margins, key=rank_design)
        limit = sum_weights(best) - tolerance if margins[best].min() >= 0 else np.inf
        designs, weight, margin, is_complete = _list_lighter(limit, weights, model, max_candidates)
        untried = np.flatnonzero([design not in margins for design in designs])
        if len(untried) == 0 or len(margins) == max_cases:
            return SearchResult(list(margins), best, is_complete and len(untried) == 0)

        # Solve designs of all weights that are predicted to suffice, since the prediction is
        # rough. If there are too few, add those that come nearest.
        promising = untried[margin[untried] >= 0]
        if len(promising) > batch_size:
            order = _order_by_bands(weight[promising], margin[promising], _FIRST_BATCH_SIZE)
            selected = promising[order]
        else:
            selected = untried[np.argsort(-margin[untried], kind="stable")]
        solve_new([designs[i] for i in selected[:batch_size]])
        batch_size *= 2
        best = min(margins, key=rank_design)
        if best != model.centre:
            model = fit_linear_model(best) or model
            batch_size = _FIRST_BATCH_SIZE


def _list_lighter(
    limit: float, weights: Sequence[Floats], model: _LinearModel, max_count: int
) -> tuple[list[Design], Floats, Floats, bool]:
    """List the designs under the weight `limit`, by choosing for one parameter after another.

    Whenever there are more than `max_count`, only the most promising of each weight are kept.

    Returns:
        The designs, their weights, their least predicted margins, and whether none was dropped.
    """
    # Each array has a row for every partial design. At first there is one, with nothing chosen.
    choices = np.zeros((1, 0), dtype=np.int16)
    weight = np.zeros(1)
    margins = model.margins[np.newaxis]
    is_complete = True
    for option_weights, gains in zip(weights, model.gains, strict=True):
        parent, option = np.nonzero(weight[:, np.newaxis] + option_weights < limit)
        weight = weight[parent] + option_weights[option]
        margins = margins[parent] + gains[option]
        if len(weight) > max_count:
            is_complete = False
            kept = _order_by_bands(weight, margins.min(axis=1), _WEIGHT_BAND_COUNT)[:max_count]
            parent, option = parent[kept], option[kept]
            weight, margins = weight[kept], margins[kept]
        choices = np.column_stack((choices[parent], option.astype(np.int16)))
    return [tuple(row) for row in choices.tolist()], weight, margins.min(axis=1), is_complete


def _order_by_bands(weight: Floats, margin: Floats, band_count: int) -> Ints:
    """Order designs: the strongest of each band of weights, then each band's second, and so on."""
    band = np.linspace(weight.min(), weight.max(), band_count + 1)[1:-1].searchsorted(weight)
    order = np.lexsort((-margin, band))
    sorted_band = band[order]
    rank_in_band = np.arange(len(order)) - sorted_band.searchsorted(sorted_band)
    return order[rank_in_band.argsort(kind="stable")]

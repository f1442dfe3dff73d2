"""The order in which the support lines of a plating path fail.

If a set of lines fails, the plating spans between the intact ones and carries less compression.
The set's buckling load factor is the sum of its Euler loads over the force that is lost. The set
with the lowest factor fails first, then the weakest of the rest, and so on. A plate twice as broad
carries less than twice the force. Each line therefore gets one load factor, which is continuous in
every dimension, and which a line without stiffness does not change.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, Ints
from hullsim.definition.member import OUTSTAND_WIDENING
from hullsim.jit import jit_callee, jit_without_refcounts

EFFECTIVE_BREADTH = 2.05
"""Slender plating carries its yield stress over this many times t / sqrt(yield strain)."""

_MIDDLE_FRACTION = 0.7  # a wide plate's middle carries this fraction of what a square plate's does
_MAX_LOAD_FACTOR = 1e9
_CACHED_NEIGHBOURS = 16  # a line caches the plate force to this many following lines
_SIMULTANEOUS_RATIO = 1.03  # lines whose load factors are within this ratio fail together
_RIGID_RATIO = 20.0  # to the load factor of the piece's stiffener, or to 1; above it, none fails

_SIDE_FIELDS = ("squash_load", "unit_breadth", "span", "middle_strength", "wide_force")
_SIDE = np.dtype([(name, float) for name in _SIDE_FIELDS], align=True)
_LINE = np.dtype(
    [
        *[(name, float) for name in ("arc_length", "euler_load", "squash_load", "load_factor")],
        ("before", _SIDE),
        ("after", _SIDE),
        ("is_free", bool),
        ("cached_force", float, (_CACHED_NEIGHBOURS,)),
    ],
    align=True,
)
# One line of a group. If it is intact: the least cost up to it, and the previous intact entry.
_CHOICE = np.dtype([("line", np.int64), ("min_cost", float), ("previous", np.int64)], align=True)


@jit_callee
def estimate_plate_strength[Number: (float, Floats)](slenderness: Number) -> Number:
    """Return a long plate's approximate strength over yield, which serves only to rank lines."""
    return (1 + (slenderness / EFFECTIVE_BREADTH) ** 3) ** (-1 / 3)


def estimate_middle_strength(square_strength: Floats) -> Floats:
    """Return the same for a wide plate's middle, from that of the square plate with its span."""
    return _MIDDLE_FRACTION * square_strength**4


def build_line_records(
    arc_length: Floats, euler_load: Floats, squash_load: Floats, before: Any, after: Any
) -> Any:
    """Return a record for each line, with the fields of `SupportLines`.

    `before` and `after` have three arrays for the plating on that side of each line: its squash
    load in N/mm, the breadth at which it has beta = 1, and its span.
    """
    lines = np.zeros(len(arc_length), _LINE)
    lines["arc_length"] = arc_length
    lines["euler_load"], lines["squash_load"] = euler_load, squash_load
    for name, (load, unit_breadth, span) in (("before", before), ("after", after)):
        side = lines[name]
        side["squash_load"], side["unit_breadth"], side["span"] = load, unit_breadth, span
        square_strength = estimate_plate_strength(span / unit_breadth)
        side["middle_strength"] = estimate_middle_strength(square_strength)
        side["wide_force"] = load * span / 2 * (square_strength - side["middle_strength"])
    return lines


def rank_open_path(lines: Any, has_free_ends: bool = True) -> tuple[Floats, float]:
    """Return each line's load factor, and the plating's force if every line has failed, N.

    The first and the last line are the path's ends, free or rigid, with infinite load factors.
    """
    # A line is in one pending group at most. A group has a line or more, two ends and a length.
    stack = np.empty(4 * len(lines), dtype=np.int64)
    force = _rank_lines(lines, has_free_ends, np.zeros(len(lines), _CHOICE), stack)
    return lines["load_factor"].copy(), force


def rank_ring(lines: Any) -> Floats:
    """Return the load factors of a ring. `lines` has each line once, and then the first again.

    The strongest line is intact while all the others fail, so the ring can be cut open there.
    """
    guess = int(lines["euler_load"][:-1].argmax())
    factors = _rank_cut_ring(lines, guess)
    strongest = int(factors.argmax())
    if strongest != guess:
        factors = _rank_cut_ring(lines, strongest)
    return np.asarray(np.minimum(factors, factors[strongest]))


def _rank_cut_ring(lines: Any, first: int) -> Floats:
    """Return the load factors of a ring while line `first` is rigid, and that line's own."""
    count = len(lines) - 1
    lap, index = np.divmod(first + np.arange(count + 1), count)
    opened = lines.take(index)
    opened["arc_length"] += lap * (lines["arc_length"][-1] - lines["arc_length"][0])
    factors, force = rank_open_path(opened, has_free_ends=False)
    factors, euler_loads = factors[:-1], opened["euler_load"]

    # That line fails together with all those that would otherwise fail after it.
    lost_force = opened["squash_load"][0] + force
    euler_load = euler_loads[0]
    for other in np.argsort(-factors[1:]) + 1:
        if factors[other] * lost_force <= euler_load:
            break
        euler_load += euler_loads[other]
        lost_force += euler_loads[other] / factors[other]
    factors[0] = euler_load / max(lost_force, euler_load / _MAX_LOAD_FACTOR)
    return np.roll(factors, first)


@jit_callee
def _compute_edge_force(side: Any, half_breadth: float) -> float:
    """Return the force in half of a plate, beyond what it would carry without support, N."""
    if half_breadth >= side.span / 2:
        return float(side.wide_force)
    strength = estimate_plate_strength(2 * half_breadth / side.unit_breadth)
    return float(side.squash_load * half_breadth * (strength - side.middle_strength))


@jit_callee
def _compute_plate_force(lines: Any, first: Any, last: int) -> float:
    """Return the force that two lines add to the plating between, if all lines between fail."""
    left, right, offset = lines[first], lines[last], last - first
    is_cacheable = offset < _CACHED_NEIGHBOURS
    if is_cacheable and not math.isnan(left.cached_force[offset]):
        return float(left.cached_force[offset])
    breadth = right.arc_length - left.arc_length
    scale, half_breadth = 1.0, breadth / 2
    if left.is_free or right.is_free:  # an outstand is half of a broader plate
        scale = OUTSTAND_WIDENING / 2
        half_breadth = scale * breadth
    force = 0.0
    if not left.is_free:
        force += _compute_edge_force(left.after, half_breadth) / scale
    if not right.is_free:
        force += _compute_edge_force(right.before, half_breadth) / scale
    if is_cacheable:
        left.cached_force[offset] = force
    return force


@jit_callee
def _choose_intact_lines(lines: Any, group: Any, count: int, load_factor: float) -> float:
    """Minimise load_factor * force + failed Euler loads, by dynamic programming; return that cost.

    The group's first and last lines are intact. `previous` links the others, from the last.
    """
    group[0].min_cost = 0.0
    for j in range(1, count):
        min_cost, failed_load = math.inf, 0.0
        for i in range(j - 1, -1, -1):
            cost = group[i].min_cost + failed_load
            if cost < min_cost:
                cost += load_factor * _compute_plate_force(lines, group[i].line, group[j].line)
            if cost < min_cost:
                min_cost = cost
                group[j].previous = i
            failed_load += lines[group[i].line].euler_load
            if failed_load > min_cost:  # and so is the cost of every choice further back
                break
        if j < count - 1:
            min_cost += load_factor * lines[group[j].line].squash_load
        group[j].min_cost = min_cost
    return float(group[count - 1].min_cost)


@jit_without_refcounts
def _rank_lines(lines: Any, has_free_ends: bool, group: Any, stack: Ints) -> float:
    """Fill in the load factors, and return the force between the first line and the last.

    A group's lines are first tried with the load factor that they have together. If a subset is
    weaker, the intact lines form a new group, and so does each row of failed lines. Pending groups
    are on `stack`, each in reverse order and followed by its length.
    """
    last = len(lines) - 1
    for k in range(last + 1):
        lines[k].load_factor = math.inf
        lines[k].is_free = has_free_ends and (k == 0 or k == last)
        for offset in range(_CACHED_NEIGHBOURS):
            lines[k].cached_force[offset] = math.nan
        stack[k] = last - k
    stack[last + 1] = last + 1
    top = last + 2

    while top > 0:
        count = stack[top - 1]
        for k in range(count):
            group[k].line = stack[top - 2 - k]
        top -= count + 1
        euler_load = intact_force = 0.0
        for k in range(1, count):
            intact_force += _compute_plate_force(lines, group[k - 1].line, group[k].line)
            if k < count - 1:
                euler_load += lines[group[k].line].euler_load
                intact_force += lines[group[k].line].squash_load
        start, end = group[0].line, group[count - 1].line
        lost_force = intact_force - _compute_plate_force(lines, start, end)
        load_factor = euler_load / max(lost_force, euler_load / _MAX_LOAD_FACTOR)

        cost = _choose_intact_lines(lines, group, count, load_factor)
        is_weaker = cost < load_factor * intact_force * (1 - 1e-11)
        if not is_weaker or group[count - 1].previous == 0:  # rounding may choose that all fail
            for k in range(1, count - 1):
                lines[group[k].line].load_factor = load_factor
            continue
        j = count - 1
        while j > 0:
            i = group[j].previous
            if j - i > 1:
                for k in range(j - i + 1):
                    stack[top + k] = group[j - k].line
                stack[top + j - i + 1] = j - i + 1
                top += j - i + 2
            j = i
        j, bottom = count - 1, top
        while j > 0:
            stack[top] = group[j].line
            top += 1
            j = group[j].previous
        stack[top], stack[top + 1] = start, top - bottom + 1
        top += 2
    return _compute_plate_force(lines, np.int64(0), last)


class StripStates(NamedTuple):
    """Strips of plating, each with the range of states in which it has one nearest support.

    Attributes:
        piece: The piece of plating that the strip is in.
        line: The nearest intact line.
        near: The distance from that line to the strip's nearer edge, mm; infinite if it is free.
        far: The same to its farther edge.
        half_breadth: The same to the middle of the plate field.
        max_failed: The load factor of the strongest failed line, or 0.
        min_intact: The load factor of the weakest line that must be intact; infinite for none.
    """

    piece: Ints
    line: Ints
    breadth: Floats
    near: Floats
    far: Floats
    half_breadth: Floats
    max_failed: Floats
    min_intact: Floats

    def take(self, indices: Ints) -> StripStates:
        """Return the strips at these indices."""
        return StripStates._make(column[indices] for column in self)


def find_strip_states(
    arc_length: Floats, factors: Floats, is_free: Bools, pieces: tuple[Floats, Floats, Floats]
) -> StripStates:
    """Return the states of some pieces of plating, as one line after another fails.

    Args:
        arc_length: Of each line, mm.
        factors: The load factor of each line.
        is_free: Whether each line is the start or the end of a path.
        pieces: The arc lengths at which they start and end, and the load factor of each one's
            stiffener, at which its states are split; 0 if it has none.
    """
    starts, ends, _ = pieces
    enclosing = (arc_length.searchsorted(starts, "right") - 1, arc_length.searchsorted(ends))
    capacity = 16 * len(starts)
    while True:
        states = StripStates(*np.empty((2, capacity), dtype=np.int64), *np.empty((6, capacity)))
        count = _fill_states(arc_length, factors, is_free, pieces, enclosing, states)
        if count <= capacity:
            return StripStates._make(column[:count] for column in states)
        capacity = count


@jit_without_refcounts
def _fill_states(
    arc_length: Floats, factors: Floats, is_free: Bools, pieces: Any, enclosing: Any, states: Any
) -> int:
    """Count the strips, and write as many as fit in `states`."""
    count = 0
    for piece in range(len(pieces[0])):
        start, end, own_factor = pieces[0][piece], pieces[1][piece], pieces[2][piece]
        left, right = enclosing[0][piece], enclosing[1][piece]
        rigid_factor = _RIGID_RATIO * max(own_factor, 1.0)
        max_failed = threshold = 0.0  # lines with a load factor up to `threshold` have failed
        while max_failed < math.inf:
            while factors[left] <= threshold:
                left -= 1
            while factors[right] <= threshold:
                right += 1
            min_intact = math.inf
            for k in range(left, right + 1):
                if threshold < factors[k] < min(min_intact, rigid_factor):
                    min_intact = factors[k]
            if threshold < own_factor <= min_intact * _SIMULTANEOUS_RATIO:
                min_intact = own_factor

            # Each field between two intact lines has one half on the side of each.
            last = left
            for k in range(left + 1, right + 1):
                if factors[k] <= threshold:
                    continue
                first, last = last, k
                middle, scale = (arc_length[first] + arc_length[last]) / 2, 1.0
                if is_free[first] or is_free[last]:  # an outstand is half of a broader plate
                    middle = arc_length[first] if is_free[first] else arc_length[last]
                    scale = OUTSTAND_WIDENING / 2
                for half in range(2):
                    line = last if half else first
                    origin = arc_length[line]
                    low = max(start, middle if half else origin)
                    high = min(end, origin if half else middle)
                    if high <= low:
                        continue
                    if count < len(states.piece):
                        offset = math.inf if is_free[line] else 0.0
                        to_low, to_high = abs(low - origin), abs(high - origin)
                        states.piece[count], states.line[count] = piece, line
                        states.breadth[count] = high - low
                        states.near[count] = scale * min(to_low, to_high) + offset
                        states.far[count] = scale * max(to_low, to_high) + offset
                        states.half_breadth[count] = scale * abs(middle - origin) + offset
                        states.max_failed[count], states.min_intact[count] = max_failed, min_intact
                    count += 1
            max_failed, threshold = min_intact, min_intact * _SIMULTANEOUS_RATIO
    return count

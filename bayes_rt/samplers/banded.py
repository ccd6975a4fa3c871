"""A Gaussian that is given as a sum of squared rows, solved by elimination along a sequence.

The unknowns are a few tracks, each with a value at every step, and a few coefficients that last
throughout. A row belongs to one step. It involves each track's last few values and any of the
coefficients, and says that misfit + slopes · move is normal about 0, with its precision.

The unknowns that a step's rows can involve are the front, in which each has a slot. A pass adds
each step's rows to the front's precision, and eliminates what no later row involves. It may run
either way, and costs the steps times the square of the front.

Where a step has very many rows that seldom change, their sum may be given in their place.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.compiling.blocks import LANES, load, plus, store, times
from bayes_rt.compiling.simd import (
    add_multiple,
    add_outer,
    add_outers,
    clear,
    copy,
    dot,
    multiply,
    multiply_sparse,
    scale_by,
    zero_rows,
)

_NARROW = 3  # a row with no more unknowns is added slot by slot, and not in a pass over the front
_AT_ONCE = 3  # outer products that one pass over the front adds
_HELD = -1
_LEAST_SHARE = 1e-9  # below it, rounding hides what the other rows say of this one


class Track(NamedTuple):
    depth: int  # the most of its values that one row involves
    overhang: int = 0  # for how many steps beyond a window it is free


class Pattern(NamedTuple):
    """Which unknowns some rows involve. A row that involves none is left out."""

    step: Ints
    lags: Ints  # by row and track: how many of its last values, from the step's own
    design: Floats  # by row and coefficient: the slope, which never changes


class Rows(NamedTuple):
    """A row's terms are its first track's values by lag, the next track's, and its coefficients."""

    terms: Ints
    slots: Ints  # by row and term
    slopes: Floats  # by row and slot
    misfit: Floats
    precision: Floats


class Window(NamedTuple):
    """The steps whose unknowns are free. The coefficients are free if that is all of them."""

    first: int
    stop: int
    forwards: bool


class Band(NamedTuple):
    """The rows, and their factor. Unknowns are numbered track by track, and coefficients last."""

    span: tuple[int, int]  # the steps that have unknowns
    length: int  # of a track, with any padding about that span
    depth: Ints
    overhang: Ints
    coefficient_slots: Ints
    rows: Rows
    sums: Floats  # by step, if there are any: the precision of further rows, then their linear term
    in_order: Ints  # the rows, step by step
    starts: Ints  # where each step's begin among them
    leaving: Ints  # by direction, step and track: the slot of the unknown that is done with
    masks: Floats  # likewise: 0 at that slot and at those of earlier tracks, and 1 elsewhere
    ones: Floats  # the mask that keeps every slot
    vectors: Floats  # the rows' slopes, then each unknown's `ties`, then zeros
    pending: Ints  # the vectors whose outer products are still to be added to the front
    factors: Floats  # and what each is multiplied by
    matrix: Floats  # the front's precision on the way there, and its covariance on the way back
    vector: Floats  # its linear term, and then its mean
    product: Floats
    # Given those eliminated after it, an unknown's move has this variance, and the mean
    # offset − variance × ties · moves.
    ties: Floats
    offset: Floats
    variance: Floats
    spare: Floats  # earlier ties, to go back to
    spare_laws: Floats  # and their offsets and variances
    white: Floats


def allocate(
    tracks: Sequence[Track],
    patterns: Sequence[Pattern],
    span: tuple[int, int],
    length: int,
    with_sums: bool = False,
) -> tuple[Band, list[Rows]]:
    """The band, and each pattern's view of its rows, for the caller to fill."""
    patterns = [_with_all(len(tracks), pattern) for pattern in patterns]
    step, lags, design = map(np.concatenate, zip(*patterns, strict=True))
    depth, overhang = np.array(tracks, dtype=np.int64).T.copy()
    first_slots, coefficients = np.cumsum(depth) - depth, design.shape[1]
    width, unknowns = depth.sum() + coefficients, len(tracks) * length + coefficients

    track_of = np.repeat(np.arange(len(tracks)), depth)
    lag_of = np.arange(depth.sum()) - first_slots[track_of]
    coefficient_slots = np.arange(depth.sum(), width)
    slots = first_slots[track_of] + (step[:, None] - lag_of) % depth[track_of]
    slots = np.c_[slots, np.broadcast_to(coefficient_slots, design.shape)]
    involved = np.c_[lag_of < lags[:, track_of], design != 0]
    slots = np.take_along_axis(slots, np.argsort(~involved, axis=1, kind="stable"), axis=1)
    vectors = zero_rows(len(step) + unknowns + 1, width)
    vectors[: len(step), coefficient_slots] = design
    rows = Rows(
        involved.sum(axis=1), _index(slots), vectors[: len(step)], *np.zeros((2, len(step)))
    )

    steps = np.arange(length + depth.max())
    present = np.flatnonzero(rows.terms)
    in_order = present[np.argsort(step[present], kind="stable")]
    leaving = first_slots + np.array([steps[:, None] % depth, (steps[:, None] + 1) % depth])
    masks = zero_rows(leaving.size, width).reshape(*leaving.shape, -1)
    masks[...] = np.cumprod(np.arange(masks.shape[-1]) != leaving[..., None], axis=2)
    most_pending = np.bincount(step).max() + len(tracks) + coefficients + _AT_ONCE
    vector, product = zero_rows(2, width)
    band = Band(
        span=span,
        length=length,
        depth=depth,
        overhang=overhang,
        coefficient_slots=_index(coefficient_slots),
        rows=rows,
        sums=zero_rows(with_sums * length * (width + 1), width).reshape(-1, width + 1, len(vector)),
        in_order=_index(in_order),
        starts=_index(np.searchsorted(step[in_order], np.arange(len(steps) + 1))),
        leaving=_index(leaving),
        masks=masks,
        ones=np.ones(len(vector)),
        vectors=vectors,
        pending=_index(np.zeros(most_pending)),
        factors=np.zeros(most_pending),
        matrix=zero_rows(width, width),
        vector=vector,
        product=product,
        ties=vectors[len(step) : -1],
        offset=np.zeros(unknowns),
        variance=np.zeros(unknowns),
        white=np.zeros(unknowns),
        spare=zero_rows(unknowns, vectors.shape[1]),
        spare_laws=np.zeros((2, unknowns)),
    )
    edges = np.cumsum([0, *(len(pattern.step) for pattern in patterns)])
    parts = map(slice, edges, edges[1:])
    return band, [Rows._make(values[part] for values in rows) for part in parts]


def _with_all(tracks: int, pattern: Pattern) -> Pattern:
    """A pattern may leave out the last tracks."""
    return pattern._replace(
        lags=np.pad(pattern.lags, [(0, 0), (0, tracks - pattern.lags.shape[1])])
    )


def set_slopes_at(rows: Rows, chosen: Bools, terms: Ints, value: float) -> None:
    """For slopes that never change: one term of each chosen row."""
    rows.slopes[chosen, rows.slots[chosen, terms[chosen]]] = value


def _index(values: ArrayLike) -> Any:
    """Unsigned, so that compiled code need not allow for counting from the end."""
    return np.ascontiguousarray(values, np.uint32)


@inlined
def slope(rows: Rows, row: int, term: int) -> float:
    return rows.slopes[row, rows.slots[row, term]]


@inlined
def set_slope(rows: Rows, row: int, term: int, value: float) -> None:
    rows.slopes[row, rows.slots[row, term]] = value


@inlined
def slot_of(band: Band, track: int, step: int) -> int:
    return band.leaving[0, step, track]


@inlined
def add_to_sum(band: Band, step: int, slopes: Floats, misfit: float, precision: float) -> None:
    """A row whose slopes are by slot."""
    add_outer(band.sums[step, :-1], precision, slopes)
    add_multiple(band.sums[step, len(band.matrix)], -precision * misfit, slopes)


@compiled
def change_in_sums(band: Band, move: Floats) -> float:
    """What a move of all the unknowns adds to the log density of the summed rows."""
    total, front = 0.0, band.vector
    clear(front)
    for index in range(len(band.coefficient_slots)):
        slot, unknown = _coefficient(band, index)
        front[slot] = move[unknown]
    for step in range(band.span[0], band.span[1]):
        for track in range(len(band.depth)):
            front[slot_of(band, track, step)] = move[track * band.length + step]
        multiply(band.sums[step, :-1], 0.5, front, band.product)
        total += dot(front, band.sums[step, len(band.matrix)]) - dot(front, band.product)
    return total


@inlined
def free_until(band: Band, stop: int, track: int) -> int:
    return min(stop + band.overhang[track], band.span[1])


@inlined
def _last_free(band: Band, window: Window) -> int:
    stop = window.stop
    for track in range(len(band.depth)):
        stop = max(stop, free_until(band, window.stop, track))
    return stop


@inlined
def is_whole(band: Band, window: Window) -> bool:
    return window.first == band.span[0] and window.stop == band.span[1]


@inlined
def turns_of(band: Band, window: Window) -> int:
    """How many steps a pass takes: as far as rows involve what is free."""
    stop = window.stop
    for track in range(len(band.depth)):
        stop = max(stop, free_until(band, window.stop, track) + band.depth[track] - 1)
    return (stop if window.forwards else min(stop, band.span[1])) - window.first


@inlined
def step_at(window: Window, turns: int, turn: int) -> int:
    return window.first + (turn if window.forwards else turns - 1 - turn)


@inlined
def _leaving(band: Band, window: Window, step: int, track: int) -> tuple[int, int]:
    """The slot and the number of the unknown that is done with after this step's rows."""
    own = step - window.forwards * (band.depth[track] - 1)
    free = window.first <= own < free_until(band, window.stop, track)
    slot = band.leaving[int(window.forwards), step, track]
    return slot, track * band.length + own if free else _HELD


@inlined
def _coefficient(band: Band, index: int) -> tuple[int, int]:
    return band.coefficient_slots[index], len(band.depth) * band.length + index


@inlined
def _free_coefficients(band: Band, window: Window) -> int:
    return len(band.coefficient_slots) if is_whole(band, window) else 0


@compiled
def factorise(band: Band, window: Window) -> float:
    """For a whole window, return the log of the rows' density with all unknowns integrated out."""
    rows, turns = band.rows, turns_of(band, window)
    _clear_front(band)
    squares, logarithm, product = 0.0, 0.0, 1.0
    for turn in range(turns):
        step, pending = step_at(window, turns, turn), 0
        if step < len(band.sums):
            add_multiple(band.vector, 1.0, band.sums[step, len(band.matrix)])
            for slot in range(len(band.matrix)):
                add_multiple(band.matrix[slot], 1.0, band.sums[step, slot])
        for place in range(band.starts[step], band.starts[step + 1]):
            row = band.in_order[place]
            squares += rows.precision[row] * rows.misfit[row] ** 2
            product *= rows.precision[row]
            pending = _add_row(band, row, pending)
        for track in range(len(band.depth)):
            slot, unknown = _leaving(band, window, step, track)
            if unknown != _HELD:
                # On the way back, the masked slots will still hold other unknowns.
                mask = band.masks[int(window.forwards), step, track]
                squares -= _eliminate(band, slot, unknown, pending, mask)
                product, pending = product * band.variance[unknown], pending + 1
        _end_step(band, window, step, pending)
        if not 1e-100 < product < 1e100:
            logarithm, product = logarithm + math.log(product), 1.0
    for index in range(_free_coefficients(band, window)):
        slot, unknown = _coefficient(band, index)
        squares -= _eliminate(band, slot, unknown, index, band.ones)
        logarithm += math.log(band.variance[unknown])
    return (logarithm + math.log(product) - squares) / 2


@inlined
def _clear_front(band: Band) -> None:
    clear(band.vector)
    for slot in range(len(band.matrix)):
        clear(band.matrix[slot])


@inlined
def _add_row(band: Band, row: int, pending: int) -> int:
    """Return how many outer products are now pending."""
    rows = band.rows
    slopes, precision = rows.slopes[row], rows.precision[row]
    add_multiple(band.vector, -precision * rows.misfit[row], slopes)
    if rows.terms[row] > _NARROW:
        band.pending[pending], band.factors[pending] = row, precision
        return pending + 1
    for term in range(rows.terms[row]):
        slot = rows.slots[row, term]
        add_multiple(band.matrix[slot], precision * slopes[slot], slopes)
    return pending


@inlined
def _eliminate(band: Band, slot: int, unknown: int, pending: int, mask: Floats) -> float:
    """Record its law given the rest, leave one more product pending, and say what it explains."""
    pull, pivot, first = band.vector[slot], band.matrix[slot, slot], 0
    for index in range(pending):
        pivot += band.factors[index] * band.vectors[band.pending[index], slot] ** 2
    variance = 1 / pivot
    while first == 0 or first < len(mask):
        ties = load(band.matrix[slot], first)
        for index in range(pending):
            vector = band.vectors[band.pending[index]]
            ties = plus(ties, band.factors[index] * vector[slot], load(vector, first))
        store(band.ties[unknown], first, times(load(mask, first), ties))
        store(band.vector, first, plus(load(band.vector, first), -pull * variance, ties))
        first += LANES
    band.variance[unknown], band.offset[unknown] = variance, pull * variance
    band.pending[pending], band.factors[pending] = len(band.rows.terms) + unknown, -variance
    return pull * pull * variance


@inlined
def _end_step(band: Band, window: Window, step: int, pending: int) -> None:
    """Add the pending products to the front, and empty the slots that are done with."""
    which, factors, vectors = band.pending, band.factors, band.vectors
    for index in range(_AT_ONCE, pending):
        add_outer(band.matrix, factors[index], vectors[which[index]])
    for index in range(pending, _AT_ONCE):
        which[index] = len(vectors) - 1
    mask = band.masks[int(window.forwards), step, len(band.depth) - 1]
    three = vectors[which[0]], vectors[which[1]], vectors[which[2]]
    add_outers(band.matrix, (factors[0], factors[1], factors[2]), three, mask)
    scale_by(band.vector, mask)


@compiled
def keep_factor(band: Band, back: bool) -> None:
    """Set the factor aside, or take it back, which is quicker than a pass."""
    for unknown in range(len(band.white)):
        if back:
            copy(band.ties[unknown], band.spare[unknown])
            band.offset[unknown] = band.spare_laws[0, unknown]
            band.variance[unknown] = band.spare_laws[1, unknown]
        else:
            copy(band.spare[unknown], band.ties[unknown])
            band.spare_laws[0, unknown] = band.offset[unknown]
            band.spare_laws[1, unknown] = band.variance[unknown]


@compiled
def keep_white(band: Band) -> None:
    """After a whole pass, set `white` to the whitened form of the point that the misfits are of."""
    for unknown in range(len(band.white)):
        variance = band.variance[unknown]
        band.white[unknown] = -band.offset[unknown] / math.sqrt(variance) if variance else 0.0


@inlined
def draw_white_coefficients(band: Band, rng: Generator) -> None:
    """They are eliminated last, so this draws them with every track integrated out."""
    for index in range(len(band.coefficient_slots)):
        band.white[_coefficient(band, index)[1]] = rng.standard_normal()


@inlined
def draw_white(band: Band, window: Window, rng: Generator) -> None:
    for step in range(window.first, _last_free(band, window)):
        for track in range(len(band.depth)):
            band.white[track * band.length + step] = rng.standard_normal()
    if is_whole(band, window):
        draw_white_coefficients(band, rng)


@compiled
def move_to_white(band: Band, window: Window, point: Floats) -> None:
    """Move the point that the misfits are of to the one whose whitened form is `white`."""
    turns = turns_of(band, window)
    clear(band.vector)
    for index in range(_free_coefficients(band, window) - 1, -1, -1):
        _move(band, _coefficient(band, index), point)
    for turn in range(turns - 1, -1, -1):
        for track in range(len(band.depth) - 1, -1, -1):
            _move(band, _leaving(band, window, step_at(window, turns, turn), track), point)


@inlined
def _move(band: Band, place: tuple[int, int], point: Floats) -> None:
    (slot, unknown), move = place, 0.0
    if unknown != _HELD:
        variance = band.variance[unknown]
        move = band.offset[unknown] - variance * dot(band.ties[unknown], band.vector)
        move += band.white[unknown] * math.sqrt(variance)
        point[unknown] += move
    band.vector[slot] = move


@inlined
def begin_way_back(band: Band, window: Window) -> None:
    """Then `step_back` through the pass, last step first, as Takahashi's recursion does."""
    _clear_front(band)
    for index in range(_free_coefficients(band, window) - 1, -1, -1):
        _restore(band, _coefficient(band, index))


@inlined
def step_back(band: Band, window: Window, step: int) -> None:
    """Make the front the mean and covariance of the moves that this step's rows involve."""
    for track in range(len(band.depth) - 1, -1, -1):
        _restore(band, _leaving(band, window, step, track))


@inlined
def _restore(band: Band, place: tuple[int, int]) -> None:
    (slot, unknown), covariance = place, band.product
    if unknown == _HELD:
        clear(covariance)
        band.vector[slot] = 0
    else:
        ties, variance = band.ties[unknown], band.variance[unknown]
        multiply(band.matrix, -variance, ties, covariance)
        covariance[slot] = variance * (1 - dot(ties, covariance))
        band.vector[slot] = band.offset[unknown] - variance * dot(ties, band.vector)
    for other in range(len(band.matrix)):
        band.matrix[slot, other] = band.matrix[other, slot] = covariance[other]


@inlined
def moments(band: Band, rows: Rows, row: int) -> tuple[float, float]:
    """On the way back, the mean and variance of the misfit of one of this step's rows."""
    slopes = rows.slopes[row]
    multiply_sparse(band.matrix, slopes, rows.slots[row], rows.terms[row], band.product)
    return rows.misfit[row] + dot(slopes, band.vector), dot(slopes, band.product)


@inlined
def without_row(rows: Rows, row: int, law: tuple[float, float]) -> tuple[float, float]:
    """A row's `moments` by the other rows alone, or NaN if they are lost in rounding."""
    share = 1 - rows.precision[row] * law[1]
    return (law[0] / share, law[1] / share) if share > _LEAST_SHARE else (math.nan, math.nan)


@inlined
def revise(
    band: Band, rows: Rows, row: int, law: tuple[float, float], precision: float, shift: float
) -> None:
    """Give the row whose `moments` were just taken another precision, and shift its misfit.

    That alters the front by rank one, and leaves the rest of the way back as it was.
    """
    (mean, variance), added = law, precision - rows.precision[row]
    shrink = 1 / (1 + added * variance)
    add_multiple(band.vector, -(added * mean + precision * shift) * shrink, band.product)
    add_outer(band.matrix, -added * shrink, band.product)
    rows.precision[row], rows.misfit[row] = precision, rows.misfit[row] + shift

"""Rank-normalised split R-hat, and bulk and tail ESS (Vehtari and others, 2021).

The paper's DOI is 10.1214/20-BA1221.

These are ArviZ's figures, and a test holds them to it. A fit asks for them after each doubling,
and ArviZ would take longer to load, and to rank each variable in turn, than the sampling does.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached, compiled

TAILS = (0.05, 0.95)


def mixing_of(chains: Floats) -> Floats:
    """From axes position, chain and draw: R-hat, bulk ESS and tail ESS for each position."""
    half = chains.shape[2] // 2
    split = np.concatenate([chains[..., :half], chains[..., -half:]], axis=1)
    values = split.reshape(len(split), -1)
    order = values.argsort(axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    whole = ordered if chains.shape[2] % 2 == 0 else np.sort(chains.reshape(len(chains), -1))
    edges = np.quantile(whole, TAILS, axis=1)

    scores, folded = np.empty((2, *values.shape))
    _score(order, ordered, _half_rank_quantiles(values.shape[1]), scores, folded)
    scores, folded = scores.reshape(split.shape), folded.reshape(split.shape)
    lower, upper = (_ess((split <= edge[:, None, None]).astype(float)) for edge in edges)
    figures = np.c_[np.maximum(_r_hat(scores), _r_hat(folded)), _ess(scores), np.fmin(lower, upper)]
    return np.where(np.isnan(ordered[:, -1:]), np.nan, figures)


def normal_scores(ranks: Floats, size: int) -> Floats:
    return special.ndtri((ranks - 3 / 8) / (size + 1 / 4))


@lru_cache(maxsize=1)
def _half_rank_quantiles(size: int) -> Floats:
    """Tied values share a rank, which may be half way between two."""
    return normal_scores(np.arange(2, 2 * size + 1) / 2, size)


def _r_hat(split: Floats) -> Floats:
    draws = split.shape[2]
    between, within = split.mean(axis=2).var(axis=1, ddof=1), split.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(between / within + (draws - 1) / draws)


def _ess(split: Floats) -> Floats:
    means, size = split.mean(axis=2), split[0].size
    times = np.empty(len(split))
    _autocorrelation_times(split - means[..., None], means.var(axis=1, ddof=1), times)
    constant = np.ptp(split, axis=(1, 2)) == 0
    return np.where(constant, size, size / np.maximum(times, 1 / np.log10(size)))


@cached
def _score(order: Ints, ordered: Floats, quantiles: Floats, scores: Floats, folded: Floats) -> None:
    """The normal score of each value, and of its distance from the median."""
    size = order.shape[1]
    for row in range(len(order)):
        _spread(order[row], ordered[row], quantiles, scores[row])
        # Outwards from the median, the distances on each side are in order already.
        right = size // 2
        left, median = right - 1, (ordered[row, right - 1] + ordered[row, right]) / 2
        distances, by_distance = ordered[row].copy(), order[row].copy()
        for rank in range(size):
            below = median - ordered[row, left] if left >= 0 else np.inf
            if left < 0 or (right < size and ordered[row, right] - median < below):
                place, right = right, right + 1
            else:
                place, left = left, left - 1
            distances[rank], by_distance[rank] = (
                abs(ordered[row, place] - median),
                order[row, place],
            )
        _spread(by_distance, distances, quantiles, folded[row])


@compiled
def _spread(order: Ints, ordered: Floats, quantiles: Floats, scores: Floats) -> None:
    first = 0
    for last in range(len(order)):
        if last + 1 == len(order) or ordered[last + 1] != ordered[last]:
            for rank in range(first, last + 1):
                scores[order[rank]] = quantiles[first + last]
            first = last + 1


@cached
def _autocorrelation_times(centred: Floats, between: Floats, times: Floats) -> None:
    """By Geyer's initial monotone sequence. It ends within a few lags, so there is no FFT."""
    draws = centred.shape[2]
    for row in range(len(centred)):
        chains, own = centred[row], _autocovariance(centred[row], 0)
        within, total = own * draws / (draws - 1), own + between[row]
        even, odd = 1.0, 1 - (within - _autocovariance(chains, 1)) / total
        lag, pair, time = 2, np.inf, -1.0
        while lag < draws - 2 and even + odd > 0:
            pair = min(pair, even + odd)
            time += 2 * pair
            even = 1 - (within - _autocovariance(chains, lag)) / total
            odd = 1 - (within - _autocovariance(chains, lag + 1)) / total
            lag += 2
        times[row] = time + (even if even > 0 or even + odd >= 0 else 0.0)


@compiled
def _autocovariance(chains: Floats, lag: int) -> float:
    """Two chains at a time, whose sums do not wait for each other."""
    first = second = 0.0
    for chain in range(0, len(chains), 2):
        one, other = chains[chain], chains[chain + 1]
        for draw in range(lag, len(one)):
            first += one[draw] * one[draw - lag]
            second += other[draw] * other[draw - lag]
    return (first + second) / chains.size

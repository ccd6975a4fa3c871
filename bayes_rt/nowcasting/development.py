"""How complete a period is at each age, as each recent release would have judged it.

The hazard at an age is the share of the count so far that came in at that age. Periods too young
to have reached it do not count, which corrects for truncation: this is the chain ladder.
"""

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.nowcasting.triangle import Triangle

# Half-lives in periods, by their days: of the weekdays' pattern, and of the delay's latest drift.
_LONG_MEMORY, SHORT_MEMORY = {1: 56, 7: 52}, {1: 14, 7: 8}
HALF_LIVES = 6  # beyond which a release is forgotten
_HASTES = (1, 4)  # divide the memories: a steady judge and a quick one are averaged
_WEEKDAY_PRIOR, _DRIFT_PRIOR = 10.0, 10.0  # in reports
_HAZARDS = (-9.0, 1 - 1e-6)


def completeness(triangle: Triangle, releases: Ints) -> Floats:
    """By release, the period's index modulo the week, and age."""
    return np.mean([_completeness(triangle, releases, haste) for haste in _HASTES], axis=0)


def _completeness(triangle: Triangle, releases: Ints, haste: int) -> Floats:
    days, week = triangle.days, triangle.week
    past, cells = triangle.by_release(releases[0] - HALF_LIVES * _LONG_MEMORY[days])
    weekday = (past[:, None] - np.arange(triangle.ages)) % week
    cells = cells[:, :, None] * (weekday[:, None] == np.arange(week)[:, None])
    long, (added, so_far) = (
        np.tensordot(remembered(releases, past, memory[days] / haste), cells, (1, 1)).swapaxes(0, 1)
        for memory in (_LONG_MEMORY, SHORT_MEMORY)
    )
    hazard = _by_weekday(*long)
    give = abs(hazard * (1 - hazard))  # for one Newton step on the logit
    excess = (added - hazard * so_far).sum(axis=1, keepdims=True)
    information = (give * abs(so_far)).sum(axis=1, keepdims=True) + _DRIFT_PRIOR
    hazard = np.clip(hazard + give * np.clip(excess / information, -1, 1), *_HAZARDS)
    later = np.cumprod(1 - hazard[..., :0:-1], axis=-1)[..., ::-1]
    return np.concatenate([later, np.ones_like(hazard[..., :1])], axis=-1)


def remembered(releases: Ints, past: Ints, half_life: float) -> Floats:
    """What each release in the past weighs at each of these."""
    since = releases[:, None] - past
    return (since >= 0) * 0.5 ** (since.clip(min=0) / half_life)


def _by_weekday(added: Floats, so_far: Floats) -> Floats:
    """Each weekday's own hazards, drawn towards all days' times its release day's usual share."""
    week, ages = added.shape[1:]
    pooled = added.sum(axis=1, keepdims=True) / so_far.sum(axis=1, keepdims=True).clip(min=1e-9)
    if week == 1:
        return pooled
    release_day = np.add.outer(np.arange(week), np.arange(ages)) % week
    on_day = (release_day[..., None] == np.arange(week)) * (np.arange(ages) > 0)[:, None]
    came, due = (np.tensordot(abs(part), on_day, 2) for part in (added, pooled * so_far))
    prior = np.minimum(pooled * ((came + 1) / (due + 1))[:, release_day], 1)
    exposure = _WEEKDAY_PRIOR / (abs(prior) + 1e-9)
    return (added + exposure * prior) / (abs(so_far) + exposure)

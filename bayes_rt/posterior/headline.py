"""A fit's latest period in words."""

import numpy as np
import pandas as pd

from bayes_rt.common.levels import too_wide_to_tell
from bayes_rt.counts.flags import UNFINISHED, Flag, has
from bayes_rt.counts.imports import held_up_by_imports
from bayes_rt.counts.mending import runs
from bayes_rt.posterior import outbreak_end, signals
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.summary import TRENDS, flagged_summary, near_holiday, supported

_DAY = pd.Timedelta(days=1)
_RECENT, _FEW_A_WEEK, _HANDFUL = 20 * _DAY, 50, 10
_WEEKS_QUOTED = 3
_HOLIDAY = "a holiday may have upset the latest reports"
_PROBABLY_OVER, _DAYS_REMEMBERED = 0.95, 182


def headline(posterior: Posterior, level: float) -> str:
    summary = flagged_summary(posterior, level)
    latest, last = supported(summary).iloc[-1], summary.iloc[-1]
    when = "on" if latest["start"] == latest["end"] else "in the week to"
    when = "for infections " * bool(posterior.settings.delay) + when
    sentence = (
        f"{when.capitalize()} {latest['end']:%Y-%m-%d}, R was {latest['median']:.2f} "
        f"({level * 100:g}% interval {latest['lower']:.2f} to {latest['upper']:.2f})"
    )
    if posterior.settings.prior_only:
        return f"{sentence} under the prior alone: this is no estimate."
    if ending := _ending(posterior, summary):
        clauses = [ending] + [_HOLIDAY] * near_holiday(summary, last["end"])
    else:
        clauses = [_verdict(posterior, summary, latest) + _doubts(posterior, summary, latest)]
        if has(summary["flags"][summary["end"] > latest["end"]], Flag.UNCOUNTED).any():
            later = "infections" if posterior.settings.delay else "cases"
            clauses.append(f"later {later} have mostly not been counted yet")
        elif last["end"] != latest["end"]:
            clauses.append(f"there is no estimate since then ({last['note']})")
    clauses.append(_latest_counts(posterior, summary))
    if not latest["converged"]:
        clauses.append("the fit has NOT converged")
    return f"{sentence}: {'; '.join(clauses)}."


def _verdict(posterior: Posterior, summary: pd.DataFrame, latest: pd.Series) -> str:
    name = posterior.settings.count_name
    subject = "infections" if posterior.settings.delay else name
    are = "are" if summary["end"].iloc[-1] - latest["end"] <= _RECENT else "were"
    sure = latest["trend"] in (TRENDS[0], TRENDS[-1])
    recent = summary[summary["end"].between(latest["end"] - _RECENT, latest["end"])]
    # Where cases came from outside, R says nothing of which way the counts are going.
    introduced = recent["count"][has(recent["flags"], Flag.INTRODUCTIONS)].sum()
    if introduced > recent["count"].sum() / 3 and latest["trend"] != TRENDS[-1]:
        return f"too few earlier {name} to tell, as these seem to be introductions"
    # Judged at 95%, whatever the level that is shown.
    draws = posterior.pooled()["R"][:, posterior.ensemble.ends == latest["end"]]
    handful = recent["count"].sum() < _HANDFUL
    if (handful or not sure) and too_wide_to_tell(*np.quantile(draws, [0.025, 0.975])):
        few = not recent["count"].median() * 7 / posterior.ensemble.days >= _FEW_A_WEEK
        return f"too few {name} to tell" if few else "the reports are too erratic to tell"
    if latest["trend"] == "not changing":
        return f"{subject} {are} not changing, as far as the counts can tell"
    if held_up_by_imports(posterior.counts, [latest["end"]], [latest["median"]]).all():
        likely = "likely " * (not sure)
        return f"local spread alone would {likely}die out, but imported cases add to it"
    change, days = (
        "doubling" if latest["doubling_days"] > 0 else "halving",
        abs(latest["doubling_days"]),
    )
    pace = f", {change} about every {days:.{1 if days < 10 else 0}f} days"
    return f"{subject} {are} {latest['trend']}" + pace * bool(sure and days < 365)


def _doubts(posterior: Posterior, summary: pd.DataFrame, latest: pd.Series) -> str:
    unit = "day" if posterior.ensemble.days == 1 else "week"
    doubts = {
        f"that {unit}'s count is a surprise and may be a bad report": latest["flags"]
        & Flag.DOUBTFUL,
        _HOLIDAY: near_holiday(summary, latest["end"]),
        "the signals disagree": signals.disagreement(posterior)
        .holds[:, -7 // posterior.ensemble.days :]
        .any(),
        "the last counts look cut short": has(summary["flags"], Flag.CUT_SHORT).any(),
    }
    held = " and ".join(doubt for doubt, holds in doubts.items() if holds)
    return f", but {held}" * bool(held)


def _latest_counts(posterior: Posterior, summary: pd.DataFrame) -> str:
    name = posterior.settings.count_name
    rows = summary.tail(_WEEKS_QUOTED * 7 // posterior.ensemble.days)
    unit, size = "weeks", 7 // posterior.ensemble.days
    if len(rows) < 2 * size:
        rows, unit, size = rows.tail(_WEEKS_QUOTED), "days", 1
    figures = [_figure(rows.iloc[stop - size : stop]) for stop in range(len(rows), size - 1, -size)]
    listing = f"{', '.join(figures[:0:-1])} and {figures[0]}"
    return f"{name} reported in the last {len(figures)} {unit}: {listing}"


def _figure(rows: pd.DataFrame) -> str:
    suppressed, total = has(rows["flags"], Flag.SUPPRESSED), rows["count"].sum()
    if len(rows) == 1 and suppressed.all():
        return f"at most {rows['figure'].iloc[0]:,.0f}"
    if rows["count"].isna().all():
        return "unknown"
    so_far = has(rows["flags"], Flag.INCOMPLETE | Flag.PROVISIONAL).any()
    return (
        "at least " * bool(rows["count"].isna().any()) + f"{total:,.0f}" + " so far" * bool(so_far)
    )


def _ending(posterior: Posterior, summary: pd.DataFrame) -> str | None:
    """After a serial interval of sound reports of 0. Admissions or deaths cannot show an end."""
    settings, cases = posterior.settings, outbreak_end.daily_cases(posterior)
    last_case = cases[cases > 0].index[-1]
    since = summary[summary["start"] > last_case]
    doubted = since["start"][(since["count"] != 0) | has(since["flags"], UNFINISHED | Flag.SILENCE)]
    until = doubted.min() - _DAY if len(doubted) else cases.index[-1]
    silence = (until - last_case).days
    if silence < settings.serial_interval.mean or not settings.count_name.endswith("cases"):
        return None
    offspring = outbreak_end.offspring_of(posterior, last_case)
    (chance,) = outbreak_end.chance_over(
        posterior, cases, pd.DatetimeIndex([until + _DAY]), offspring
    )
    earlier = cases[cases.cumsum() > 0][:last_case].tail(_DAYS_REMEMBERED).to_numpy()
    if any(gap.stop - gap.start >= silence for gap in runs(earlier == 0)):
        verdict = "but cases have come back after as long a gap before"
    elif chance >= _PROBABLY_OVER:
        verdict = "and the outbreak is probably over"
    else:
        verdict = "but it is too soon to be sure that none will follow"
    # Rounded down, so that 94.6% does not read as 95.
    percent = "over 99%" if chance > 0.99 else f"{int(100 * chance)}%"
    return (
        f"there has been no case for {silence} days, {verdict} (the chance of no more is "
        f"{percent}, {offspring})"
    )

"""Three seasons of the US forecast hubs, replayed as they were lived.

On each date, a fit of the last 26 weeks sees only what had been published by the day before. Its
weighted interval score on ln(count + 1) is divided by that of the hub's ensemble.
"""

import warnings

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.posterior.paths import HUB_LEVELS
from benchmarks.common import local, parser, print_markdown

SEASONS = {"flu-2023": "influenza", "flu-2024": "influenza", "covid-2024": "covid-19"}
WAYS = ("alone", "revised", "pooled")
KEYS = ["reference_date", "region", "horizon"]
WEEK = pd.Timedelta(weeks=1)


def published(changes, revisions):
    """The file holds each count only in the releases that changed it."""
    columns = {"region_column": "region", "date_column": "date", "count_column": "count"}
    columns |= {"date_is": "end", "cumulative": False}
    if not revisions:
        latest = changes.sort_values("as_of").drop_duplicates(["region", "date"], keep="last")
        return rt.read_counts(latest.drop(columns="as_of"), **columns)
    every = changes[["region", "date"]].drop_duplicates()
    every = every.merge(changes["as_of"].drop_duplicates(), how="cross").sort_values("as_of")
    whole = pd.merge_asof(every, changes.sort_values("as_of"), on="as_of", by=["region", "date"])
    return rt.read_counts(whole.dropna(), report_column="as_of", revisions="snapshots", **columns)


def forecasts(counts, reference, way, population, **options):
    """A column for each quantile."""
    if way == "pooled":
        options |= {"pool": True, "population": population}
    window = {"start": reference - 26 * WEEK, "end": reference - WEEK}
    fits = rt.fit_regions(counts, seed=1, progress=False, **window, **options)
    table = fits.hubverse(4, target="admissions", reference_date=reference)
    table = table.rename(columns={"location": "region"})
    return table.pivot(index=[*KEYS, "target_end_date"], columns="output_type_id", values="value")


def scored(quantiles, came, population):
    levels, regions = np.array(HUB_LEVELS), quantiles.index.get_level_values("region")
    came = came.reindex(quantiles.index.droplevel(["reference_date", "horizon"])).to_numpy()
    under = np.log1p(came)[:, None] - np.log1p(quantiles.to_numpy())
    columns = {
        "ours": 2 * np.maximum(levels * under, (levels - 1) * under).mean(axis=1),
        "95% covers, %": 100 * ((quantiles[0.025] <= came) & (came <= quantiles[0.975])),
        "50% covers, %": 100 * ((quantiles[0.25] <= came) & (came <= quantiles[0.75])),
        "highest 99% quantile, % of people": 100 * quantiles[0.99] / population[regions].to_numpy(),
    }
    return pd.DataFrame(columns).droplevel("target_end_date")


def replayed(folder, season, way, asked):
    """A row for each of the ensemble's forecasts. Only a pool has every region."""
    changes = pd.read_csv(folder / f"{season}-counts.csv.gz", parse_dates=["date", "as_of"])
    peers = pd.read_csv(folder / f"{season}-peers.csv.gz", parse_dates=["reference_date"])
    peers = peers.pivot(index=KEYS, columns="model", values="score")
    peers = peers[["ensemble", "baseline"]].dropna()
    population = pd.read_csv(folder / "population.csv", index_col="region")["population"]
    came = changes.sort_values("as_of").groupby(["region", "date"])["count"].last()
    dates = peers.index.unique("reference_date")[asked.shift :: asked.every]
    stride = 20 if asked.quick else 1 if way == "pooled" else asked.states
    options = {"disease": SEASONS[season], "jobs": asked.jobs}
    options |= {"chains": 2, "draws": 50 if asked.quick else asked.draws}
    parts = []
    for turn, reference in enumerate(dates[:1] if asked.quick else dates):
        regions = population.index[turn % stride :: stride]
        known = changes[(changes["as_of"] < reference) & changes["region"].isin(regions)]
        if known["date"].max() == reference - WEEK:  # or else that week's release came late
            counts = published(known, revisions=way != "alone")
            ours = forecasts(counts, reference, way, population, **options)
            theirs = peers.loc[[reference]]
            theirs = theirs[theirs.index.isin(regions, "region")]
            parts.append(theirs.join(scored(ours, came, population)))
    return pd.concat(parts)


def figures(rows):
    near = rows.index.get_level_values("horizon") <= 1
    sums = rows[["ours", "ensemble", "baseline"]].groupby(near).sum()
    ratios = sums.div(sums["ensemble"], axis=0)
    return {
        "forecasts": len(rows),
        "not made": rows["ours"].isna().sum(),
        "1 to 2 weeks": ratios["ours"][True],
        "3 to 4 weeks": ratios["ours"][False],
        "baseline, 1 to 2": ratios["baseline"][True],
        **rows.filter(like="covers").mean(),
        **rows.filter(like="highest").max(),
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    arguments.add_argument("--every", type=int, default=2, help="take every Nth date")
    arguments.add_argument("--shift", type=int, default=1, help="skip so many dates first")
    arguments.add_argument("--states", type=int, default=2, help="apart, take every Nth state")
    arguments.add_argument("--draws", type=int, default=200, help="in each of two chains")
    arguments.add_argument("--seasons", nargs="+", choices=SEASONS, default=list(SEASONS))
    arguments.add_argument("--jobs", type=int)
    asked = arguments.parse_args()
    warnings.simplefilter("ignore")
    if not (folder := local("hubs")):
        return
    for way in asked.ways:
        seasons = asked.seasons[: 1 if asked.quick else None]
        rows = {season: replayed(folder, season, way, asked) for season in seasons}
        table = pd.DataFrame({"season": name, **figures(own)} for name, own in rows.items())
        means = np.exp(np.log(table.filter(like=" to ")).mean()).to_dict()
        overall = {"season": "all", **figures(pd.concat(rows.values())), **means}
        print_markdown(pd.concat([table, pd.DataFrame([overall])]).assign(way=way))


if __name__ == "__main__":
    main()

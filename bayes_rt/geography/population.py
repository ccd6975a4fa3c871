"""Each region's population: as given, from a plain table, or from Johns Hopkins' look-up table."""

import os
import re
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.counts import Counts, fold
from bayes_rt.counts.names import listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.geography.matching import comparable
from bayes_rt.geography.row_numbers import numbers_the_rows
from bayes_rt.reading import parse_numbers, read_table, words
from bayes_rt.reading.values.numbers import is_missing, share_fractional

_HEADINGS = ("pop", "einwohner", "bevolkerung", "habitant", "inhabitant", "poblacion", "abitanti")
_NOT_PEOPLE = re.compile(
    r"dens|dicht|km|\bsq|%|percent|pct|share|anteil|growth|change|rank|thousand|milli|\bmil(es|a)?\b"
    r"|migliaia|tausend|\b(tsd|mio|k|m|1? ?000)\b"
)
_LOOK_UP = {"Admin2", "Province_State", "Country_Region", "Combined_Key", "Population"}

_FEWEST_WITH_FRACTIONS = 1000  # an estimate need not be whole

_Rows = dict[str, list[int]]
Population = float | Mapping[str, float] | str | os.PathLike[str] | None


def populations_of(
    given: Population, counts: Counts, totals: Container[str] = ()
) -> dict[str, float]:
    """By region, checked against its counts. Totals and unknown places may go without."""
    if given is None:
        return {}
    found = _by_region(given, counts.regions)
    needed = (name for name in counts.regions if not (name in totals or words.is_unknown(name)))
    if missing := [name for name in needed if name not in found]:
        raise InputError(
            f"No population is given for {listed(missing)}. Give one for every region, or none."
        )
    largest = counts.reports.groupby("region", observed=True)["count"].max()
    for name, people in found.items():
        if isinstance(people, bool) or not (
            isinstance(people, Real) and 1 <= float(people) < np.inf
        ):
            raise InputError(
                f"The population of {quoted(name)} is {people!r}. Give the number of people."
            )
        if largest.get(name, 0) > people:
            raise InputError(
                f"The population of {quoted(name)} is {people:,.0f}, below its largest count, "
                f"{largest[name]:,.0f}. Give the number of people, and not thousands."
            )
    return {name: float(people) for name, people in found.items()}


def _by_region(given: Any, regions: Sequence[str]) -> dict[str, Any]:
    if isinstance(given, str | os.PathLike):
        return read_population(Path(given), regions)
    if isinstance(given, Mapping | pd.Series):
        table = pd.Series(given, dtype=object)
        rows = _find(regions, pd.Series(table.index.map(str)))
        return {name: table.iloc[own[0]] for name, own in rows.items() if len(own) == 1}
    if len(regions) > 1:
        raise InputError(
            f"One population cannot serve {len(regions)} regions. Give a table of regions and "
            "their populations."
        )
    return {regions[0]: given}


def read_population(path: Path, regions: Sequence[str]) -> dict[str, float]:
    """The populations of those of `regions` that the file gives one for."""
    try:
        table = read_table(path)
    except InputError as error:
        raise InputError(f"In the populations: {error}") from error
    column = _population_column(table, path)
    if set(table.columns) >= _LOOK_UP:
        candidates = _look_up_names(table)
    else:
        names = table.columns.drop(column)
        candidates = [
            table[name] for name in names if not numbers_the_rows(name, list(table[name]))
        ]
        if not any(_find(regions, own) for own in candidates):  # the codes may count up too
            candidates = [table[name] for name in names if set(table[name]) >= set(regions)]
    best = max(
        candidates,
        key=lambda own: (len(_find(regions, own)), len(set(own) & set(regions))),
        default=None,
    )
    rows = {} if best is None else _find(regions, best)
    if not rows:
        raise InputError(
            f"{path} names none of the regions, which are {listed(regions, most=3)}. "
            "--population takes a column of these names, and a column of populations."
        )
    cells, numbers = table[column].tolist(), parse_numbers(table[column])
    if share_fractional(numbers) > 0.5 and np.nanmedian(numbers) < _FEWEST_WITH_FRACTIONS:
        raise InputError(
            f"In {path}, {quoted(column)} holds small fractions, as thousands or densities would. "
            "Give the number of people."
        )
    populations = {}
    for region, own in rows.items():
        given = [row for row in own if not is_missing(cells[row])]
        for row in given:
            if not numbers[row] >= 1:
                raise InputError(
                    f"{path} gives {quoted(region)} a population of {quoted(cells[row])}. "
                    "Give the number of people, or leave the cell empty."
                )
        if len(np.unique(numbers[given])) > 1:
            raise InputError(
                f"{path} gives {quoted(region)} several populations: "
                f"{listed((cells[row] for row in given), most=3)}. Keep one row for each region."
            )
        if given:
            populations[region] = float(numbers[given[0]])
    if not populations:
        raise InputError(
            f"{path} has no population for {listed(rows, most=3)}. Fill in its column "
            f"{quoted(column)}, or leave out --population."
        )
    return populations


def _population_column(table: pd.DataFrame, path: Path) -> str:
    exact = [name for name in table.columns if words.plain(name) == "population"]
    likely = exact or [name for name in table.columns if fold(name).startswith(_HEADINGS)]
    people = [name for name in likely if not _NOT_PEOPLE.search(words.plain(name))]
    if len(people) == 1:
        return people[0]
    if likely and not people:
        raise InputError(
            f"In {path}, {listed(likely)} is not the number of people, by its name. Give that "
            "number itself, in a column named 'population'."
        )
    raise InputError(
        f"Cannot tell which column of {path} holds the populations: it has "
        f"{listed(table.columns)}. Give it a header, with one column named 'population'."
    )


def _look_up_names(table: pd.DataFrame) -> list[pd.Series]:
    """The table mixes countries, provinces and counties, and Georgia is both of the first two."""
    countries = table[table["Province_State"] == ""]
    provinces = table[(table["Province_State"] != "") & (table["Admin2"] == "")]
    return [
        *(countries[name] for name in ("Country_Region", "iso3", "iso2") if name in table),
        table["Combined_Key"],
        *(own["Province_State"] for _, own in provinces.groupby("Country_Region")),
        *([table["FIPS"]] if "FIPS" in table else []),
    ]


def _find(regions: Sequence[str], names: pd.Series) -> _Rows:
    """The rows of each region. An exact spelling goes first."""
    exact, loose = defaultdict(list), defaultdict(list)
    wanted = set(regions)
    for row, name in names.items():
        if name in wanted:
            exact[name].append(row)
        elif name:
            loose[comparable(name)].append(row)
    found = {region: exact.get(region) or loose.get(comparable(region)) for region in regions}
    return {region: rows for region, rows in found.items() if rows}

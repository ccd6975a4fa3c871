"""Finding each region's shape on a map, by its code or its name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bayes_rt.counts import fold
from bayes_rt.errors import InputError
from bayes_rt.geography.countries import names_of_country
from bayes_rt.geography.maps import Shape, merged
from bayes_rt.geography.row_numbers import numbers_the_rows

_NO_VALUE = ("", "-99", "-099")  # as Natural Earth writes it
_LONGEST_CODE = 3
_MOST_DISAGREEMENT = 0.05

_Found = dict[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Matching:
    """Which shape each region has.

    Attributes
    ----------
    shapes : dict
        From region to shape. Features that share a region's name are merged into one.
    unmatched : list of str
        The regions that the map lacks.
    key : str
        The property that matched most regions.
    """

    shapes: dict[str, Shape]
    unmatched: list[str]
    key: str


def match_regions(
    regions: Iterable[str], shapes: Sequence[Shape], key: str | None = None
) -> Matching:
    """Match by the property `key`, or else by whichever properties fit. Raise if nothing matches.

    Case, accents, punctuation, leading zeros and the usual other names of countries do not matter.
    """
    regions = list(regions)
    keys = list(dict.fromkeys(name for shape in shapes for name in shape.properties))
    if key is not None:
        if key not in keys:
            raise InputError(
                f"The map has no property {key!r}. For --geojson-key, choose among: "
                f"{', '.join(keys)}."
            )
        found = _look_up(regions, shapes, key)
    else:
        key, found = _best_matches(regions, shapes, keys)
    if not found:
        example = "; ".join(f"{k}={v}" for k, v in _likely_names(shapes[0], key))
        raise InputError(
            f"No region's name matches the map. The regions are named like {regions[:3]}, and the "
            f"map's first shape has {example or 'no properties'}. Use a map of these regions, or "
            "name its property with --geojson-key."
        )
    matched = {
        region: Shape(
            shapes[found[region][0]].properties, merged([shapes[i].geometry for i in found[region]])
        )
        for region in regions
        if region in found
    }
    return Matching(matched, [region for region in regions if region not in found], key or "")


def comparable(name: str) -> str:
    """What two spellings of one name or code have in common."""
    folded = fold(name)
    if folded.isdecimal():
        return folded.lstrip("0") or "0"
    return fold(names[0]) if (names := names_of_country(name)) else folded or name


def _look_up(regions: list[str], shapes: Sequence[Shape], key: str) -> _Found:
    """An exact spelling goes first, so that names which differ only by an accent stay apart."""
    exact: dict[str, list[int]] = defaultdict(list)
    loose: dict[str, list[int]] = defaultdict(list)
    for number, shape in enumerate(shapes):
        value = shape.properties.get(key, "")
        if value not in _NO_VALUE:
            exact[value].append(number)
    for value in exact.keys() - set(regions):
        loose[comparable(value)] += exact[value]
    found = {region: exact.get(region) or loose.get(comparable(region)) for region in regions}
    return {region: tuple(sorted(numbers)) for region, numbers in found.items() if numbers}


def _best_matches(
    regions: list[str], shapes: Sequence[Shape], keys: list[str]
) -> tuple[str | None, _Found]:
    """Take the property that fits best, and fill its gaps from others that agree with it."""
    codes = {region for region in regions if _is_code(region)}
    candidates, serial = {}, set()
    for key in keys:
        found = _look_up(regions, shapes, key)
        values = {shape.properties.get(key) for shape in shapes}
        # A short code turns up by chance among ranks, colours and other systems' codes.
        names_shapes = 2 * len(values) >= len(shapes)
        fits_most = 2 * len(codes & found.keys()) >= min(len(codes), len(shapes))
        if not (names_shapes and fits_most):
            found = {region: numbers for region, numbers in found.items() if region not in codes}
        if numbers_the_rows(key, cells := [shape.properties.get(key, "") for shape in shapes]):
            serial.add(key)
            found = {region: found[region] for region in found.keys() & set(cells)}
        if found:
            candidates[key] = found
    ranked = sorted(
        [key for key in candidates if key not in serial] or candidates,
        key=lambda key: _merit(key, candidates[key], shapes),
        reverse=True,
    )
    if not ranked:
        return None, {}
    best = dict(candidates[ranked[0]])
    for key in ranked[1:]:
        found = candidates[key]
        agreements = [found[region] == best[region] for region in found.keys() & best.keys()]
        if agreements.count(False) <= _MOST_DISAGREEMENT * len(agreements):
            taken = {number for numbers in best.values() for number in numbers}
            for region, numbers in found.items():
                if len(numbers) == 1 and numbers[0] not in taken:
                    best.setdefault(region, numbers)
    return ranked[0], best


def _merit(key: str, found: _Found, shapes: Sequence[Shape]) -> tuple[float, int, bool]:
    """A name that shapes share, such as their sovereign's, counts for less.

    Exact spellings break ties, and then ISO.
    """
    exact = sum(shapes[numbers[0]].properties[key] == region for region, numbers in found.items())
    return sum(1 / len(numbers) for numbers in found.values()), exact, "iso" in key.lower()


def _is_code(region: str) -> bool:
    name = comparable(region)
    return name.isdecimal() or (name.isascii() and len(name) <= _LONGEST_CODE)


def _likely_names(shape: Shape, key: str | None) -> list[tuple[str, str]]:
    if key is not None:
        return [(key, shape.properties.get(key, ""))]
    return sorted(shape.properties.items(), key=lambda item: "name" not in item[0].lower())[:4]

"""Countries' names: those of ISO 3166, and others that surveillance files and maps use."""

from functools import cache

from bayes_rt.counts import fold

# What pycountry lacks, by ISO code: the name in common use, and other spellings.
_USUAL_NAMES = {
    "BRN": "Brunei",
    "COD": "Democratic Republic of the Congo",
    "COG": "Republic of the Congo",
    "FLK": "Falkland Islands",
    "FSM": "Micronesia",
    "PSE": "Palestine",
    "RUS": "Russia",
    "VAT": "Holy See",
}
_OTHER_NAMES = {
    "BHS": ("The Bahamas", "Bahamas, The"),
    "CIV": ("Ivory Coast",),
    "COD": ("Congo (Kinshasa)", "Dem. Rep. Congo", "DR Congo"),
    "COG": ("Congo (Brazzaville)", "Republic of Congo"),
    "CPV": ("Cape Verde",),
    "GBR": ("UK",),
    "GMB": ("The Gambia", "Gambia, The"),
    "KOR": ("Korea, South", "Republic of Korea", "Korea, Rep."),
    "LAO": ("Lao PDR",),
    "MKD": ("Macedonia",),
    "MMR": ("Burma",),
    "NLD": ("The Netherlands", "Netherlands (Kingdom of the)"),
    "NOR": ("NO",),  # Natural Earth gives it no ISO code
    "PRK": ("Korea, North", "Dem. Rep. Korea"),
    "PSE": ("West Bank and Gaza", "State of Palestine", "occupied Palestinian territory"),
    "SWZ": ("Swaziland",),
    "TLS": ("East Timor",),
    "TUR": ("Turkey",),
    "USA": ("US", "USA"),
    "VAT": ("Vatican", "Vatican City"),
}
_KOSOVO = ("Kosovo", "XKX", "XKS")  # it has no ISO code


def names_of_country(name: str) -> tuple[str, ...]:
    """All that it goes by, the usual name first. Empty if it is no country's name."""
    return _by_spelling().get(fold(name), ())


@cache
def _by_spelling() -> dict[str, tuple[str, ...]]:
    import pycountry

    countries: list[tuple[str, ...]] = [_KOSOVO]
    for country in pycountry.countries:
        usual, others = _USUAL_NAMES.get(country.alpha_3), _OTHER_NAMES.get(country.alpha_3, ())
        in_iso = (dict(country).get(kind) for kind in ("common_name", "name", "official_name"))
        countries.append(tuple(dict.fromkeys(filter(None, [usual, *in_iso, *others]))))
    return {fold(name): names for names in countries for name in names}

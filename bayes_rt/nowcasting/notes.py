"""Notes on many regions, each said once."""

from collections.abc import Iterable, Mapping

from bayes_rt.counts.names import listed


def said_once(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """From each region's own. A note that is not true of all names its regions."""
    concerned: dict[str, list[str]] = {}
    for region, own in notes.items():
        for note in own:
            concerned.setdefault(note, []).append(region)
    return [
        note + f" This concerns {listed(names, most=5, show=str)}." * (len(names) < len(notes))
        for note, names in concerned.items()
    ]

"""Which of a student's files is her latest, by the evidence that came with them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sighting:
    """One file in one download. Each time is a text that sorts, and is empty if it is unknown.

    ``stamp`` is the platform's time or number for the attempt, and ``date`` is the zip's.
    ``changes`` has her last change by each Moodle worksheet that came with the download. It is
    ``outdated`` if any worksheet at all has a change of hers from after the zip's date.
    """

    file: tuple[str, str]
    download: str
    stamp: str
    date: str
    changes: frozenset[str]
    outdated: bool


def latest(seen: list[Sighting]) -> list[Sighting]:
    """All that no evidence shows to be earlier than another, or all if it runs in a circle."""
    return [one for one in seen if not any(_earlier(one, other) for other in seen)] or seen


def _earlier(one: Sighting, other: Sighting) -> bool:
    if one.stamp and other.stamp and one.stamp != other.stamp:
        return one.stamp < other.stamp
    if one.date == other.date or not other.date:
        return _by_worksheet(one, other)
    # A zip from before her last change cannot hold it. Any other conflict is the teacher's.
    if not one.date:
        return _by_worksheet(one, other) and not other.outdated
    return one.date < other.date and (one.outdated or not _by_worksheet(other, one))


def _by_worksheet(one: Sighting, other: Sighting) -> bool:
    """An old download may be marked again with a new worksheet, so its first one must be earlier too."""
    if not (one.changes and other.changes):
        return False
    return min(one.changes) < min(other.changes) and max(one.changes) <= max(other.changes)

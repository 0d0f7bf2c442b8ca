"""What was assumed while reading, one line for each kind of thing."""

from collections.abc import Iterable

from curvedist.reading.collection import Collection
from curvedist.words import counted, listed


def file_lines(found: Collection, most: int = 3) -> list[str]:
    """The files that were passed over or skipped."""
    lines = [f"skipped {failure}" for failure in found.failures]
    if found.passed_over:
        count = counted(len(found.passed_over), "file")
        lines.insert(0, f"passed over {count} without outlines: {listed(found.passed_over, most)}")
    return lines


def summarise(found: Collection) -> list[str]:
    fresh = [found.outlines[place] for place in found.fresh]
    on_outlines = [(outline.name, note) for outline in fresh for note in outline.warnings]
    return [*file_lines(found), *by_kind(found.notes, "file"), *by_kind(on_outlines, "outline")]


def by_kind(notes: Iterable[tuple[str, str]], noun: str) -> list[str]:
    """One line for each kind among (subject, note): the first in full, and how many share it."""
    kinds: dict[str, dict[str, str]] = {}
    for subject, note in notes:
        kinds.setdefault(note.partition(": ")[0], {}).setdefault(subject, note)
    lines = []
    for subjects in kinds.values():
        subject, note = next(iter(subjects.items()))
        others = f" (likewise {counted(len(subjects) - 1, 'more ' + noun)}; see curvedist inspect)"
        lines.append(f"{subject}: {note}{others * (len(subjects) > 1)}")
    return lines

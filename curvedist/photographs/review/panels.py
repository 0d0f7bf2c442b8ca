"""What the review shows of each image, and in which order."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from curvedist.photographs.one_image import TracedImage

# Chosen to show on leaves, stones and seeds alike, and to be told apart by colour-blind readers.
SURE, DOUBTFUL, SET_ASIDE = "#ff2fd0", "#ff9500", "#00b8e6"


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    image: TracedImage

    @property
    def doubts(self) -> list[str]:
        """The failure, or a line for each warning; on a plate, with the numbers of the specimens."""
        specimens = self.image.findings.specimens
        if len(specimens) < 2:
            return [self.image.failure] if self.image.failure else [w for s in specimens for w in s.warnings]
        numbers = defaultdict(list)
        for number, specimen in enumerate(specimens, 1):
            for warning in specimen.warnings:
                numbers[warning.partition(": ")[0]].append(str(number))
        return [f"{kind}: {', '.join(own)}" for kind, own in numbers.items()]

    @property
    def set_aside(self) -> str:
        kinds = Counter(thing.kind for thing in self.image.findings.set_aside)
        return ", ".join(f"{kind} {count:,}" for kind, count in sorted(kinds.items()))


def doubtful_first(images: dict[str, TracedImage]) -> list[Panel]:
    """Failures, then the images with warnings, then the rest, each in their given order."""
    panels = [Panel(name, image) for name, image in images.items()]
    return sorted(panels, key=lambda panel: (not panel.image.failure, not panel.doubts))

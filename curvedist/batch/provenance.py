"""Whether work that is already on disk may be built upon."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from curvedist._version import __version__
from curvedist.errors import CurvedistError, CurvedistWarning
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike, kind_of, open_file, read_settings, version_of
from curvedist.store.outline_set import OutlineSet, content_of, has_anchors, read_outline_set


@dataclass(frozen=True)
class Provenance:
    """How some results were, or are to be, made."""

    command: str  # with the flags that say which pairs: "pairwise --shard 2/8", "neighbors -p 12"
    settings: Settings
    geodesics: bool
    version: str = __version__


@dataclass(frozen=True, eq=False)
class Earlier:
    """An output of an earlier run."""

    path: Path
    provenance: Provenance
    outline_set: OutlineSet
    reference: OutlineSet | None  # of neighbors --query
    shard: tuple[int, int] | None
    symmetrize: str | None

    @property
    def hashes(self) -> list[str]:
        """Of the outlines, in the order that the file's pairs number them."""
        return self.outline_set.hashes + (self.reference.hashes if self.reference else [])


def pairwise_command(shard: tuple[int, int] | None) -> str:
    return "pairwise" if shard is None else "pairwise --shard {}/{}".format(*shard)


def neighbors_command(count: int, query: bool) -> str:
    return f"neighbors -p {count} --query" if query else f"neighbors -p {count}"


def read_earlier(path: PathLike) -> Earlier:
    with open_file(path, "pairwise", "shard", "neighbors") as file:
        outline_set = read_outline_set(file)
        reference = read_outline_set(file["reference"]) if "reference" in file else None
        shard = (int(file.attrs["shard"]), int(file.attrs["shards"])) if kind_of(file) == "shard" else None
        if kind_of(file) == "neighbors":
            command = neighbors_command(int(file.attrs["p"]), reference is not None)
        else:
            command = pairwise_command(shard) if outline_set.hashes else "match"
        provenance = Provenance(command, read_settings(file), "geodesics" in file, version_of(file))
        return Earlier(Path(path), provenance, outline_set, reference, shard, file.attrs.get("symmetrize"))


def difference(old: Provenance, new: Provenance) -> str | None:
    """How the old results were made otherwise than the new, in words that follow "was made"; or None."""
    if old.command != new.command:
        return f"by '{old.command}', not by '{new.command}'"
    then, now = old.settings.to_dict(), new.settings.to_dict()
    if changed := [key for key in now if then[key] != now[key]]:
        return "with " + " and ".join(
            f"{_flag(key, then[key])} (not {_flag(key, now[key])})" for key in changed
        )
    if old.geodesics != new.geodesics:
        return "with geodesics, which --no-geodesics would drop" if old.geodesics else "with --no-geodesics"
    return None


def _flag(key: str, value: object) -> str:
    if isinstance(value, bool):
        return f"--{key}" if value else f"--no-{key}"
    return f"--{key} {value}"


def obstacle(old: Provenance, had: Collection[str], new: Provenance, hashes: Collection[str]) -> str | None:
    """Why results for the outlines `had` are no start for a run on `hashes`; or None."""
    if how := difference(old, new):
        return f"was made {how}"
    if had and has_anchors(had) != has_anchors(hashes):
        return "was made with --anchors" if has_anchors(had) else "was made without --anchors"
    return "is of other outlines, none of which is among these" if missing(had, hashes) == len(had) else None


def missing(had: Collection[str], hashes: Collection[str]) -> int:
    """How many of the outlines `had` are not among `hashes`, however prepared or anchored."""
    present = set(map(content_of, hashes))
    return sum(content_of(key) not in present for key in had)


def refusal(path: Path, cause: str) -> CurvedistError:
    return CurvedistError(f"{path}: {cause}; choose another -o, or use --force to replace it")


def warn_of_reuse(path: Path, old: Provenance, had: Collection[str], hashes: Collection[str]) -> None:
    """Say which of the results for the outlines `had` are outdated, and if another version's are kept."""
    kept = len(set(had).intersection(hashes))
    if outdated := len(had) - kept - missing(had, hashes):
        cause = (
            "anchors have changed"
            if has_anchors(had)
            else "pixel steps are now removed from outlines on a grid"
        )
        again = f"the pairs of {outdated:,} of its {len(had):,} outlines are computed again"
        message = f"{path}: {cause}, so {again}"
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    if old.version != __version__ and kept > 1:
        message = (
            f"{path}: keeping results of curvedist {old.version}; remove it to compute all with this one"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)

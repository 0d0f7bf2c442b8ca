"""How common each class is taken to be, before its shape is seen."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.errors import SettingsError
from curvedist.words import listed, quoted

_FORMS = "equal, observed, or shares such as a=0.8,b=0.2"


@dataclass(frozen=True, eq=False)
class Priors:
    kind: str  # "equal", "observed" or "given"
    levels: Sequence[str]
    given: np.ndarray | None = None

    def shares(self, classes: np.ndarray) -> np.ndarray:
        """A share for each level, for a classifier that learnt from these class numbers."""
        if self.kind == "observed":
            return np.bincount(classes, minlength=len(self.levels)) / len(classes)
        return np.full(len(self.levels), 1 / len(self.levels)) if self.given is None else self.given

    def applied(self, probabilities: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Bayes' rule, on m × C probabilities that hold for equal priors."""
        if self.kind == "equal":
            return probabilities
        weighted = probabilities * self.shares(classes)
        return weighted / weighted.sum(axis=1, keepdims=True)

    def in_words(self) -> str:
        if self.given is None:
            return "equal priors" if self.kind == "equal" else "each training set's class shares as priors"
        pairs = zip(self.levels, self.given, strict=True)
        return "the priors " + ", ".join(f"{level} {share:.3g}" for level, share in pairs)


def priors_of(priors: str | Mapping[str, float], levels: Sequence[str]) -> Priors:
    """Given numbers are scaled to a sum of 1. Classes that are not named share equally what is left of 1."""
    if isinstance(priors, str) and priors.strip() in ("equal", "observed"):
        return Priors(priors.strip(), levels)
    if not isinstance(priors, str) and not hasattr(priors, "items"):
        raise SettingsError(f"priors must be {_FORMS}, not a {type(priors).__name__}")
    shares: dict[str, float] = {}
    for key, value in _pairs(priors, levels) if isinstance(priors, str) else priors.items():
        if (name := str(key)) not in levels:
            there = listed([quoted(level) for level in levels], 12)
            raise SettingsError(f"--priors names {quoted(name)}, but the classes are {there}")
        if name in shares:
            raise SettingsError(f"--priors names {quoted(name)} twice")
        shares[name] = _share(name, value)
    others, left = [level for level in levels if level not in shares], 1 - sum(shares.values())
    if others and left < 1e-9:
        raise SettingsError(f"--priors leaves no share for {listed([quoted(level) for level in others], 5)}")
    given = np.array([shares[level] if level in shares else left / len(others) for level in levels])
    return Priors("given", levels, given / given.sum())


def _pairs(text: str, levels: Sequence[str]) -> list[tuple[str, str]]:
    """The names and numbers of a=0.8,b=0.2. A class's name may itself hold commas and equals signs."""
    pairs: list[tuple[str, str]] = []
    rest = text.strip()
    while rest or not pairs:
        fitting = [level for level in levels if rest.removeprefix(level).lstrip().startswith("=")]
        name = max(filter(rest.startswith, fitting), key=len, default=rest.partition("=")[0])
        _, sign, rest = rest.removeprefix(name).partition("=")
        if not sign:
            raise SettingsError(f"--priors must be {_FORMS}, not {quoted(text)}")
        number, _, rest = (part.strip() for part in rest.partition(","))
        pairs.append((name.strip(), number))
    return pairs


def _share(name: str, value: str | float) -> float:
    try:
        share = float(value)
    except (TypeError, ValueError):
        share = math.nan
    if not 0 < share < math.inf:
        raise SettingsError(f"--priors needs a number above 0 for {quoted(name)}, not {quoted(str(value))}")
    return share

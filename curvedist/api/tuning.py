"""`tune`: settings chosen from labelled outlines."""

import dataclasses
import json
import math
import os
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from curvedist._version import __version__
from curvedist.analysis.tuning.holdout import LEAST_SIDE, split
from curvedist.analysis.tuning.random_search import Budget, Sample, choose_settings
from curvedist.analysis.tuning.search_space import free_settings
from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, Texts, check_not_source, class_numbers, naming, with_classes
from curvedist.errors import CurvedistWarning, SettingsError
from curvedist.settings import Settings, key_of
from curvedist.settings.config import resolve_settings
from curvedist.store.atomic import check_writable, replacing

_SECONDS = 300.0  # short enough to wait for
_SAMPLE = 40  # outlines searched on in that time; the check then takes a fraction of it
_TRIALS = 1000  # by then a search over six settings only fits the noise of its sample


@dataclass(frozen=True, repr=False)
class Tuning(Tabular):
    """What a search found. Scores are mean average precisions, from 0 to 1; `print` gives a summary.

    `to_frame()` has the settings in which the candidate differs from the start.
    """

    settings: Settings  # to use: `candidate` if `improved`, else `start`
    start: Settings
    candidate: Settings  # the best on the outlines `searched`
    improved: bool  # whether the gain on the outlines `held_out` is beyond chance, and `reliable`
    reliable: bool  # whether the candidate solves about as many of their matches as the start
    start_score: float  # this and the next three are on the outlines `held_out`
    candidate_score: float
    gain: float
    standard_error: float
    search_start_score: float  # these two are on the outlines `searched`, by estimates, and flatter it
    search_candidate_score: float
    trials: int
    seed: int
    sample: int
    searched: list[str]
    held_out: list[str]

    @property
    def changes(self) -> dict[str, Any]:
        """The values in which `settings` differs from `start`, by their keys in a config file."""
        start = self.start.to_dict()
        return {key: value for key, value in self.settings.to_dict().items() if value != start[key]}

    def __repr__(self) -> str:
        return f"<Tuning in {self.trials} trials: {self.changes or 'the starting settings are kept'}>"

    def _heading(self) -> str:
        return "; ".join(str(self).splitlines())

    def __str__(self) -> str:
        if self.improved:
            start = self.start.to_dict()
            decision = "changed: " + ", ".join(f"{k} {start[k]} to {v}" for k, v in self.changes.items())
        elif not self.reliable:
            decision = "kept the starting settings: the best that were found leave more matches unsolved"
        elif self.candidate != self.start:
            decision = "kept the starting settings: no clear gain on the held-out outlines"
        elif self.search_start_score == 1:
            decision = "kept the starting settings: they rank the searched outlines without a fault"
        else:
            decision = "kept the starting settings: no trial did better"
        return (
            f"mean average precision (seed {self.seed}, sample {self.sample}, trials {self.trials})\n"
            f"{len(self.searched):>4} outlines searched: "
            f"{self.search_start_score:.3f} to {self.search_candidate_score:.3f}\n"
            f"{len(self.held_out):>4} outlines held out: "
            f"{self.start_score:.3f} to {self.candidate_score:.3f}, "
            f"gain {self.gain:+.3f}, standard error {self.standard_error:.3f}\n{decision}"
        )


def tune(
    inputs: Any,
    labels: Labels = None,
    settings: Settings | str | os.PathLike[str] | None = None,
    *,
    by: str | None = None,
    output: str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    trials: int | None = None,
    sample: int | None = None,
    keep: str | Collection[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    anchors: Any = None,
    **keywords: Any,
) -> Tuning:
    """Search for the settings that best put like with like: the weights, λ, σ, smoothing and normalisation.

    labels, by, id, names, where: the classes, as for `evaluate`.
    settings: where the search starts, and what is returned unless held-out outlines show a gain.
    output: a config file to write.
    seconds: the time for the search and the check; 300 unless `trials` is given.
    trials: the most settings to try. The same seed, sample and number of trials give the same result.
    sample: the most outlines to search on; by default 40, or as suits `seconds`. Twice as many are held out.
    keep: names of settings to leave as they are.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> tuned = curvedist.tune("fish", "fish/labels.csv", trials=2)
    >>> tuned.settings.control_points
    96
    """
    settings, reading = split_keywords(settings, keywords)
    start = resolve_settings(settings)
    free = free_settings(start, [keep] if isinstance(keep, str) else keep)
    _check_limits(seconds, _TRIALS if trials is None else trials, _SAMPLE if sample is None else sample, seed)
    if sample is None:  # the work grows with its square
        sample = round(
            np.clip(_SAMPLE * math.sqrt((seconds or _SECONDS) / _SECONDS), LEAST_SIDE, 2 * _SAMPLE)
        )
    if output is not None:
        check_not_source(output, labels)
        check_writable(output, force)
    outlines = read(inputs, open=start.open, anchors=anchors, **reading)
    outlines, labelling = with_classes(outlines, labels, by, id, names, where, open=start.open, required=True)
    classes = class_numbers(labelling.classes or [])
    random = np.random.default_rng(seed)
    with naming(labels):
        sides = split(classes, sample, random)
    if alone := np.count_nonzero(np.bincount(classes[classes >= 0]) == 1):
        message = f"{alone} outline(s) have no other of their class, and take no part"
        warnings.warn(message, CurvedistWarning, stacklevel=2)

    search, check = (Sample([outlines[i] for i in side], classes[side]) for side in sides)
    budget = Budget(seconds or (math.inf if trials else _SECONDS), trials or _TRIALS, jobs, progress)
    found = choose_settings(search, check, start, free, budget, random)
    improved = found.check.real and found.reliable
    result = Tuning(
        settings=found.best.settings if improved else start,
        start=start,
        candidate=found.best.settings,
        improved=improved,
        reliable=found.reliable,
        start_score=found.check.before,
        candidate_score=found.check.after,
        gain=found.check.after - found.check.before,
        standard_error=found.check.standard_error,
        search_start_score=found.first.score,
        search_candidate_score=found.best.score,
        trials=found.trials,
        seed=int(seed),
        sample=int(sample),
        searched=[outlines[i].name for i in sides[0]],
        held_out=[outlines[i].name for i in sides[1]],
    )
    if result.changes.get("normalize") == "common":
        message = "size now counts; unless all outlines are in one unit, tune again with --keep normalize"
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    if output is not None:
        with replacing(output, force) as temporary:
            temporary.write_text(_config_text(result), encoding="utf-8")
    return result


def _check_limits(seconds: float | None, trials: int, sample: int, seed: int) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
        raise SettingsError(f"seconds must be a number above 0, not {seconds!r}")
    for name, value, least in (("trials", trials, 1), ("sample", sample, LEAST_SIDE), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise SettingsError(f"{name} must be a whole number of at least {least}, not {value!r}")


def _config_text(result: Tuning) -> str:
    """Every setting, the changed ones first, so that the file keeps its meaning if a default changes."""
    meanings = {key_of(field.name): field.metadata["help"] for field in dataclasses.fields(Settings)}
    start, changes = result.start.to_dict(), result.changes

    def line(key: str, value: Any) -> str:
        before = f" Was {start[key]}." if key in changes else ""
        return f"{f'{key} = {json.dumps(value, ensure_ascii=False)}':<28} # {meanings[key]}{before}"

    heading = [f"Written by curvedist tune {__version__}, for --config.", *str(result).splitlines()]
    blocks = (
        [f"# {text}" for text in heading],
        [line(key, value) for key, value in changes.items()],
        [line(key, value) for key, value in start.items() if key not in changes],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"

"""Everything that a distance depends on, in one frozen, validated object.

The command line's flags and the keys of a config file are derived from these fields.
"""

import dataclasses
import difflib
import json
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from curvedist.errors import SettingsError
from curvedist.settings.integrands import Integrand, load_integrand

LEAST_RESOLUTION = 8  # a blur over an eighth of the outline leaves little but an ellipse


def _setting(default: Any, meaning: str, **rules: Any) -> Any:
    """A field with its help and its rules: `choices`, or bounds `above`, `least`, `most` and a `word`."""
    return dataclasses.field(default=default, metadata={"help": meaning, **rules})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The model, its resolution and how outlines are prepared. Lengths refer to outlines of length 2π."""

    # The paper's model.
    metric: str = _setting(
        "sobolev",
        "The model of deformation.",
        choices=("sobolev", "length-weighted", "curvature-weighted", "elastic", "lddmm", "custom"),
    )
    # Given as text or as a function, and kept as an `Integrand`.
    integrand: Any = _setting("", "Metric 'custom': a Python function of the velocity.", code=True)
    # a1 sets the unit. With less a0, the two directions of a pair differ more; with more, leaves rank worse.
    a0: float = _setting(1.5, "Weight of moving the outline.", least=0)
    a1: float = _setting(1.0, "Weight of stretching and turning it.", least=0)
    # Bending outweighs stretching below a length of √(a2/a1) = 0.17, about that of a fin.
    a2: float = _setting(0.03, "Weight of bending it.", least=0)
    # Stretching four times as dear as turning, so that `elastic` differs from `sobolev` out of the box.
    a1_tangential: float = _setting(3.0, "Metric 'elastic': weight of stretching, added to a1.", least=0)
    a1_normal: float = _setting(0.0, "Metric 'elastic': weight of turning, added to a1.", least=0)
    # Doubles the price of moving a bend of radius 0.1, the size of a fin's tip.
    curvature_weight: float = _setting(0.01, "Metric 'curvature-weighted': A in a0·(1 + A·κ²).", least=0)
    kernel_width: float = _setting(0.3, "Metric 'lddmm': width of the deformation kernel.", above=0)

    # A small weight: a limb without a counterpart is paid for, not grown. That ranks like with like best.
    lambda_: float | str = _setting(5.0, "Weight of the varifold term, or 'auto'.", above=0, word="auto")
    # An end curve this near cannot be told from its target by eye.
    residual: float = _setting(0.05, "The residual that '--lambda auto' aims for.", above=0, most=1)
    # Three spacings of the default vertices. With a small λ a narrower kernel lets go of unlike targets.
    sigma: float = _setting(0.15, "Width of the spatial kernel.", above=0)
    # Edges that cross at a right angle count for 2% of parallel ones.
    tau: float = _setting(0.7, "Width of the tangent kernel.", above=0)
    # Only a Gaussian lets far edges be skipped.
    spatial_kernel: str = _setting("gaussian", "The spatial kernel ρ.", choices=("gaussian", "cauchy"))
    # Tells the two sides of a thin limb apart.
    tangent_kernel: str = _setting(
        "oriented", "The tangent kernel γ.", choices=("oriented", "unoriented", "linear", "binet")
    )
    # The more accurate for the same work.
    varifold: str = _setting(
        "spline",
        "Integrate the varifold on the spline, or on a polygon, which --no-resample implies.",
        choices=("spline", "polygon"),
    )
    # With a small λ the path's length alone would hide what was left unmatched.
    distance: str = _setting(
        "objective", "Report √(E + λd²), or the path's length √E.", choices=("objective", "energy")
    )

    # With fewer control points, where the knots happen to lie begins to show in the distance.
    control_points: int = _setting(96, "Control points of an outline, N.", least=8, most=1000)
    # More time points change the distance by a fraction of a percent.
    time_points: int = _setting(3, "Control points in time, Nt.", least=3, most=32)
    # Three to every two intervals: enough that the audit, with more, seldom disagrees.
    vertices: int = _setting(144, "Points at which the varifold is sampled, P.", least=8, most=8000)
    # One coarse level is enough to compare the starts on.
    levels: int = _setting(2, "Multigrid levels; 1 turns multigrid off.", least=1, most=5)
    # The constant path often ends in a bad minimum.
    start: str = _setting("aligned", "The initial path.", choices=("aligned", "constant"))
    # Well under the difference between a pair's two directions.
    tolerance: float = _setting(2e-3, "Relative accuracy asked of the objective.", above=0, most=0.5)
    precondition: bool = _setting(True, "Precondition L-BFGS with the metric.")
    repair: bool = _setting(True, "Solve again when a path fails its audit or the two directions disagree.")

    # Every length above assumes it.
    normalize: str = _setting(
        "length",
        "Scale each outline to length 2π, each to one RMS radius, all by one factor, or not at all.",
        choices=("length", "size", "common", "none"),
    )
    resample: bool = _setting(True, "Resample, smooth and orient outlines; else fit the points as given.")
    # Half a percent of the perimeter: removes pixel steps and keeps fins.
    smoothing: float = _setting(0.03, "Length over which corners are rounded.", least=0, most=1)
    # All the detail that an outline has, since only the user knows whether records are mixed.
    resolution: int = _setting(
        0, "Blur finer outlines to the detail of so many points; 0 keeps all.", least=0, most=2000
    )
    # Sharp tips are what an even fit gets wrong.
    knots: str = _setting("adaptive", "Crowd the knots at bends, or not.", choices=("adaptive", "even"))
    rotation: bool = _setting(True, "Factor out rotation.")
    translation: bool = _setting(True, "Factor out translation.")
    upright: bool = _setting(False, "The outlines lie the same way up: no match turns one by over 60°.")
    reflect: bool = _setting(False, "Count mirror images as equal.")
    open: bool = _setting(False, "The curves have two ends.")
    directed: bool = _setting(False, "The direction of travel matters, for open curves and curves in space.")

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, _checked(field, getattr(self, field.name)))
        if not self.resample:  # points taken as given are compared as the paper does
            object.__setattr__(self, "varifold", "polygon")
        if 0 < self.resolution < LEAST_RESOLUTION:
            raise SettingsError(f"resolution must be 0 or at least {LEAST_RESOLUTION}, not {self.resolution}")
        if self.resolution and not self.resample:
            raise SettingsError("--resolution resamples the outlines: drop it, or --no-resample")
        if self.metric == "custom" and not self.integrand:
            raise SettingsError("the metric custom needs a function: add --integrand FILE.py:FUNCTION")
        if self.integrand and self.metric != "custom":
            raise SettingsError(f"the metric {self.metric} takes no integrand: add --metric custom")
        elastic = self.metric == "elastic" and min(self.a1_tangential, self.a1_normal) > 0
        if not (self.a0 or self.a1 or self.a2 or elastic):
            raise SettingsError("a0, a1 and a2 are all 0, so every deformation is free: raise one of them")

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed, named as fields or as in a config file."""
        known = {key_of(field.name): field.name for field in dataclasses.fields(self)}
        for name in changes:
            if key_of(name) not in known:
                close = difflib.get_close_matches(key_of(name), known, n=1)
                raise SettingsError(f"unknown setting {name!r}" + "".join(f": is it {c!r}?" for c in close))
        return dataclasses.replace(self, **{known[key_of(name)]: value for name, value in changes.items()})

    def to_dict(self) -> dict[str, Any]:
        """The settings under the names of their flags, without the leading dashes."""
        values = {key_of(name): value for name, value in dataclasses.asdict(self).items()}
        return values | {"integrand": self.integrand and self.integrand.text}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """The inverse of `to_dict`, safe for what a file holds: an integrand's code is not loaded."""
        named = {
            key: Integrand(str(text)) for key, text in values.items() if text and key_of(key) == "integrand"
        }
        return cls().replace(**{**values, **named})

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


def key_of(name: str) -> str:
    """A field's name as a flag or a config key spells it: `lambda_` is lambda, `time_points` time-points."""
    return name.rstrip("_").replace("_", "-")


def _checked(field: dataclasses.Field[Any], value: Any) -> Any:
    """The value in the field's own type, or a SettingsError."""
    rules = field.metadata

    def wrong(expected: str) -> SettingsError:
        return SettingsError(f"{key_of(field.name)} must be {expected}, not {value!r}")

    if "choices" in rules:
        if value not in rules["choices"]:
            raise wrong("one of " + ", ".join(rules["choices"]))
        return str(value)
    if "code" in rules:
        return "" if value is None or value == "" else load_integrand(value)
    if field.type is bool:
        if isinstance(value, str) or value not in (True, False):
            raise wrong("true or false")
        return bool(value)
    if "word" in rules and value == rules["word"]:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise wrong("a number" + (f" or {rules['word']!r}" if "word" in rules else ""))
    number = float(value)
    if field.type is int and not number.is_integer():
        raise wrong("a whole number")
    if number <= rules.get("above", -math.inf):
        raise wrong(f"above {rules['above']}")
    if number < rules.get("least", -math.inf):
        raise wrong(f"at least {rules['least']}")
    if number > rules.get("most", math.inf):
        raise wrong(f"at most {rules['most']}")
    return int(number) if field.type is int else number

"""The paragraph of methods: what was done, with the settings and versions, in words for a paper."""

import platform
from importlib import metadata

from curvedist._version import __version__
from curvedist.analysis.groups.findings import LocalDifferences, VarianceTable
from curvedist.settings import Settings
from curvedist.views.report.content import Content

_LIBRARIES = {"NumPy": "numpy", "SciPy": "scipy", "Numba": "numba", "scikit-learn": "scikit-learn"}
_METRICS = {"sobolev": "second-order Sobolev", "lddmm": "LDDMM"}
_SCALED = {
    "length": "each scaled to a length of 2π",
    "size": "each scaled to a root-mean-square radius of 1",
    "common": "all scaled by one factor",
    "none": "left at their size",
}
_OWN_WEIGHTS = {
    "elastic": ("a1-tangential", "a1-normal"),
    "curvature-weighted": ("curvature-weight",),
    "custom": ("integrand",),
}
_STATED = {"metric", "lambda", "sigma", "tau", "control-points", "smoothing", "normalize", "open"}
_STATED |= {"rotation", "translation", "reflect", "spatial-kernel", "tangent-kernel", "distance"}


def curves_in_words(settings: Settings, dimension: int) -> str:
    return ("open curves" if settings.open else "outlines") + " in space" * (dimension == 3)


def model_in_words(settings: Settings, dimension: int) -> str:
    """The end of a sentence that says what kind of curves these are, and what the distance ignores."""
    return (
        f"{curves_in_words(settings, dimension)}. A distance measures the cheapest deformation of one shape "
        f"into the other under the {_metric(settings)} metric{_disregarded(settings)}."
    )


def methods_paragraph(content: Content, measured_by: str | None) -> str:
    """`measured_by` is the version of curvedist that wrote the result's file, if it has one."""
    findings, count = content.findings, content.total or len(content.names)
    libraries = ", ".join(f"{name} {metadata.version(package)}" for name, package in _LIBRARIES.items())
    earlier = f", on shapes measured with curvedist {measured_by}" * (measured_by not in (None, __version__))
    sentences = [
        _model(content.settings, count, content.curves.shape[2]),
        content.method,
        findings.tests and _tests(findings.tests),
        findings.means and _means(findings.means),
        findings.classes and findings.classes.method,
        f"We used curvedist {__version__} (Python {platform.python_version()}, {libraries}){earlier}.",
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def _metric(settings: Settings) -> str:
    return _METRICS.get(settings.metric, settings.metric)


def _disregarded(settings: Settings) -> str:
    aspects = {
        "position": settings.translation,
        "rotation": settings.rotation,
        "size": settings.normalize in ("length", "size"),
        "mirroring": settings.reflect,
    }
    ignored = " and ".join(", ".join(name for name, out in aspects.items() if out).rsplit(", ", 1))
    return f", disregarding {ignored}" if ignored else ""


def _model(settings: Settings, count: int, dimension: int) -> str:
    values, defaults = settings.to_dict(), Settings().to_dict()
    weights = ["kernel-width"] if settings.metric == "lddmm" else ["a0", "a1", "a2"]
    weights += _OWN_WEIGHTS.get(settings.metric, ())
    others = [key for key in values if key not in {*_STATED, *weights} and values[key] != defaults[key]]

    def stated(keys: list[str]) -> str:
        return ", ".join(f"{key} = {_value(values[key])}" for key in keys)

    smoothed = f"smoothed over a length of {settings.smoothing:g}, " * settings.resample
    weight = "raised for each pair" if settings.lambda_ == "auto" else f"= {settings.lambda_:g}"
    cost = "the energy plus λ times the mismatch" if settings.distance == "objective" else "the energy"
    return (
        f"The {count:,} {curves_in_words(settings, dimension)} were {smoothed}fitted with cubic B-splines of "
        f"{settings.control_points} control points and {_SCALED[settings.normalize]}. Shapes were compared "
        f"by the cheapest deformation of one into the other under the {_metric(settings)} metric "
        f"({stated(weights)}), its end drawn to the target by a varifold term (λ {weight}; "
        f"{settings.spatial_kernel} kernel with σ = {settings.sigma:g}, {settings.tangent_kernel} tangent "
        f"kernel with τ = {settings.tau:g}){_disregarded(settings)} (Bauer, Bruveris, Charon and "
        f"Møller-Andersen 2017). A distance is the square root of {cost}. "
        + (f"Other settings were the defaults, except {stated(others)}." if others else "")
        + "All other settings were the defaults." * (not others)
    )


def _value(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _units(names: list[str], left_out: list[str], individuals: int, together: str | None) -> str:
    text = f"{len(names):,} outlines"
    text += f" ({len(left_out):,} more were left out for a missing value or a failed match)" * bool(left_out)
    return text + (
        f", with the {individuals:,} values of {together} as the independent units" if together else ""
    )


def _tests(tests: VarianceTable) -> str:
    units = _units(tests.names, tests.left_out, tests.individuals, tests.together)
    text = (
        f"The model “{tests.model.replace('`', '')}” was tested on the {tests.source} of {units}, by "
        "permutational analysis of variance (McArdle and Anderson 2001), with "
        f"{'marginal' if tests.marginal else 'sequential'} sums of squares and {tests.permutations:,} "
        f"permutations of the residuals of the reduced model (seed {tests.seed})."
    )
    if tests.signal:
        text += (
            f" The tests allow for the phylogeny of {tests.signal.tips:,} tips, with Pagel's λ estimated "
            "from the residuals; phylogenetic signal was measured by Blomberg's K."
        )
    if tests.pairs:
        text += " The p-values of pairs of groups were corrected by Holm's rule."
    if any(spread.p == spread.p for spread in tests.dispersion):
        text += " Equal dispersion was tested on the distances to the group centroids (Anderson 2006)."
    return text


def _means(means: LocalDifferences) -> str:
    units = _units(means.names, means.left_out, means.individuals, means.together)
    after = f" after “{means.adjust.replace('`', '')}”" if means.adjust else ""
    return (
        f"To locate the differences by {means.by}{after}, "
        f"{len(means.p)} corresponding points were found by "
        f"matching the Karcher mean to each of {units}. After a resistant superimposition, the displacement "
        f"across the outline was tested at each point with {means.permutations:,} permutations (seed "
        f"{means.seed}), corrected for all points by the largest F of each permutation (Westfall and Young)."
    )

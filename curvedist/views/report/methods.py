"""The paragraph of methods: what was done, with the settings and versions, in words for a paper."""

import platform
from importlib import metadata

from curvedist._version import __version__
from curvedist.analysis.groups.findings import LocalDifferences, VarianceTable
from curvedist.curves.anchors import anchor_names
from curvedist.settings import Settings
from curvedist.views.report.content import Content
from curvedist.words import counted, listed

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
_STATED |= {"rotation", "translation", "reflect", "upright", "spatial-kernel", "tangent-kernel", "distance"}

# Each work, under the words that cite it.
_WORKS = {
    "Adams 2014": "Adams DC (2014). A generalized K statistic for estimating phylogenetic signal from shape "
    "and other high-dimensional multivariate data. Systematic Biology 63: 685–697.",
    "Anderson 2006": "Anderson MJ (2006). Distance-based tests for homogeneity of multivariate dispersions. "
    "Biometrics 62: 245–253.",
    "Møller-Andersen 2017": "Bauer M, Bruveris M, Charon N, Møller-Andersen J (2017). Varifold-based "
    "matching of curves via Sobolev-type Riemannian metrics.",
    "Freedman and Lane": "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance "
    "levels. Journal of Business & Economic Statistics 1: 292–298.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics 6: 65–70.",
    "Karcher": "Karcher H (1977). Riemannian center of mass and mollifier smoothing. Communications on Pure "
    "and Applied Mathematics 30: 509–541.",
    "Korn and Graubard": "Korn EL, Graubard BI (1998). Confidence intervals for proportions with small "
    "expected number of positive counts estimated from survey data. Survey Methodology 24: 193–201.",
    "McArdle and Anderson": "McArdle BH, Anderson MJ (2001). Fitting multivariate models to community data: "
    "a comment on distance-based redundancy analysis. Ecology 82: 290–297.",
    "Ng, Jordan and Weiss": "Ng AY, Jordan MI, Weiss Y (2002). On spectral clustering: analysis and an "
    "algorithm. Advances in Neural Information Processing Systems 14: 849–856.",
    "Pagel 1999": "Pagel M (1999). Inferring the historical patterns of biological evolution. Nature 401: "
    "877–884.",
    "de Silva and Langford": "Tenenbaum JB, de Silva V, Langford JC (2000). A global geometric framework for "
    "nonlinear dimensionality reduction. Science 290: 2319–2323.",
    "Westfall and Young": "Westfall PH, Young SS (1993). Resampling-based multiple testing: examples and "
    "methods for p-value adjustment. Wiley, New York.",
}


def curves_in_words(settings: Settings, dimension: int) -> str:
    curves = "open curves" if settings.open else "outlines"
    return f"{curves} in space" if dimension == 3 else curves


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
    earlier = (
        "" if measured_by in (None, __version__) else f", on shapes measured with curvedist {measured_by}"
    )
    sentences = [
        _model(content.settings, count, content.curves.shape[2]),
        _known(content),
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

    smoothed = f"smoothed over a length of {settings.smoothing:g}, " if settings.resample else ""
    weight = "raised for each pair" if settings.lambda_ == "auto" else f"= {settings.lambda_:g}"
    cost = "the energy plus λ times the mismatch" if settings.distance == "objective" else "the energy"
    rest = "All other settings were the defaults."
    if others:
        rest = f"Other settings were the defaults, except {stated(others)}."
    return (
        f"The {count:,} {curves_in_words(settings, dimension)} were {smoothed}fitted with cubic B-splines of "
        f"{settings.control_points} control points and {_SCALED[settings.normalize]}. Shapes were compared "
        f"by the cheapest deformation of one into the other under the {_metric(settings)} metric "
        f"({stated(weights)}), its end drawn to the target by a varifold term (λ {weight}; "
        f"{settings.spatial_kernel} kernel with σ = {settings.sigma:g}, {settings.tangent_kernel} tangent "
        f"kernel with τ = {settings.tau:g}){_disregarded(settings)} (Bauer, Bruveris, Charon and "
        f"Møller-Andersen 2017). A distance is the square root of {cost}. "
        f"{rest}"
    )


def _known(content: Content) -> str:
    """Which specimens took part, and what the matches were told of them."""
    sentences = []
    if content.conditions:
        sentences.append(f"These were the outlines with {' and '.join(content.conditions)}.")
    if content.settings.upright:
        sentences.append("The outlines lay the same way up, and no match could turn one over.")
    if names := anchor_names(content.subject.result._details):
        held = f"{counted(len(names), 'landmark')} ({listed(names, 12)})"
        sentences.append(f"Every match was held to {held}, on the outlines that had them.")
    return " ".join(sentences)


def references(paragraph: str) -> list[str]:
    """The works that a paragraph of methods cites, in alphabetical order."""
    return sorted(work for citation, work in _WORKS.items() if citation in paragraph)


def _value(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _units(names: list[str], left_out: list[str], individuals: int, together: str | None) -> str:
    text = f"{len(names):,} outlines"
    if left_out:
        text += f" ({len(left_out):,} more were left out for a missing value or a failed match)"
    return text + (
        f", with the {individuals:,} values of {together} as the independent units" if together else ""
    )


def _tests(tests: VarianceTable) -> str:
    units = _units(tests.names, tests.left_out, tests.individuals, tests.together)
    text = (
        f"The model “{tests.model.replace('`', '')}” was tested on the {tests.source} of {units}, by "
        "permutational analysis of variance (McArdle and Anderson 2001), with "
        f"{'marginal' if tests.marginal else 'sequential'} sums of squares and {tests.permutations:,} "
        f"permutations of the residuals of the reduced model (Freedman and Lane 1983; seed {tests.seed}). "
        "Each term was also tested by a wild bootstrap, which allows for unequal spread."
    )
    if tests.signal:
        text += (
            f" The tests allow for the phylogeny of {tests.signal.tips:,} tips, with λ (Pagel 1999) "
            "estimated from the residuals; phylogenetic signal was measured by K (Adams 2014)."
        )
    if tests.pairs:
        text += " The p-values of pairs of groups were corrected sequentially (Holm 1979)."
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
        f"across the outline was tested at each point by {means.permutations:,} wild bootstrap draws (seed "
        f"{means.seed}), corrected for all points by the largest statistic of each draw "
        "(Westfall and Young 1993)."
    )

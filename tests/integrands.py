"""The compiled metrics, with their default weights, as a user would write them for `--metric custom`."""

from curvedist import Settings


def sobolev(h, dh, ddh, a0, a1, a2):
    return a0 * (h @ h) + a1 * (dh @ dh) + a2 * (ddh @ ddh)


def length_weighted(h, dh, ddh, length, a0, a1, a2):
    return sobolev(h, dh, ddh, a0 / length**3, a1 / length, a2 * length)


def curvature_weighted(h, dh, ddh, curvature, a0, a1, a2):
    return sobolev(h, dh, ddh, a0 * (1 + Settings.curvature_weight * (curvature @ curvature)), a1, a2)


def elastic(h, dh, ddh, tangent, a0, a1, a2):
    across = dh - (dh @ tangent) * tangent
    first = Settings.a1_tangential * (dh @ tangent) ** 2 + Settings.a1_normal * (across @ across)
    return sobolev(h, dh, ddh, a0, a1, a2) + first


INTEGRANDS = {
    function.__name__.replace("_", "-"): function
    for function in (sobolev, length_weighted, curvature_weighted, elastic)
}

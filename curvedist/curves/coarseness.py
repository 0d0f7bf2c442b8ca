"""When a shape has too few pixels for its outline to mean much. Both reading and preparing may find that."""

TOO_SMALL = "too small to compare"
# A disc of radius 3.5. Lobes a quarter of the radius deep are then under a pixel deep, and easily lost.
_FEWEST_PIXELS = 40


def size_notes(pixels: float) -> list[str]:
    """A note on a shape that covers so many pixels, or none if it is large enough."""
    if round(pixels) >= _FEWEST_PIXELS:
        return []
    return [
        f"{TOO_SMALL}: its area in pixels is {pixels:.0f}, and under {_FEWEST_PIXELS} they hide its shape"
    ]

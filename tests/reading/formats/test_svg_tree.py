"""What of an SVG document is drawn: no shape is lost, and none is invented."""

import numpy as np
import pytest

from tests.reading.shapes import told

SPECIMEN = '<ellipse id="a" cx="100" cy="60" rx="70" ry="30"/>'
OTHER = '<polygon id="b" points="0,0 10,0 5,10" {}/>'


def read(save, body):
    return told(save(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 120">{body}</svg>', "a.svg"))[
        0
    ]


@pytest.mark.parametrize(
    "body",
    [
        OTHER.format('fill="rgb(12.75, 25.5, 200)"'),
        OTHER.format('style="fill:none;stroke:rgb(1.5 2 3 / 50%);stroke-width:calc(1px)"'),
        OTHER.format('fill="url(#gradient)" stroke="oklch(0.5 0.1 20)"'),
        OTHER.format('class="c" fill="none"') + "<style>.c{stroke:rgba(0.5,0,0,1)}</style>",
        '<g fill="red">' + OTHER.format('fill="inherit" opacity="0.5"') + "</g>",
        f'<switch><foreignObject requiredExtensions="x"/><g>{OTHER.format("")}</g></switch>',
    ],
)
def test_no_shape_is_lost(save, body):
    assert [outline.name for outline in read(save, SPECIMEN + body)] == ["a", "b"]


@pytest.mark.parametrize(
    "body",
    [
        OTHER.format('fill="none" stroke="none"'),
        OTHER.format('style="fill: transparent"'),
        OTHER.format('fill-opacity="0"'),
        OTHER.format('style="display:none !important"'),
        f'<g style="opacity:0">{OTHER.format("")}</g>',
        f"<flowRoot><flowRegion>{OTHER.format('')}</flowRegion></flowRoot>",
        f"<switch><g/>{OTHER.format('')}</switch>",
        f'<symbol id="glyph0-1">{OTHER.format("")}</symbol><use href="#glyph0-1"/>',
    ],
)
def test_no_shape_is_invented(save, body):
    assert len(read(save, SPECIMEN + body)) == 1


@pytest.mark.parametrize(
    ("symbol", "use", "corner", "size"),
    [
        ('preserveAspectRatio="none"', 'width="100" height="40"', (0, 0), (100, 40)),
        ("", 'x="5" y="7" width="100" height="40"', (35, 7), (40, 40)),
        ('preserveAspectRatio="none"', 'width="25%" height="20" transform="scale(2)"', (0, 0), (100, 40)),
        ('width="30" height="30"', "", (0, 0), (30, 30)),
    ],
)
def test_a_symbol_is_fitted_into_its_use(save, symbol, use, corner, size):
    body = f'<symbol id="s" viewBox="0 0 10 10" {symbol}>{OTHER.format("")}</symbol><use href="#s" {use}/>'
    (outline,) = read(save, body)
    drawn = outline.points * [1, -1] + [0, 120]
    np.testing.assert_allclose([drawn.min(axis=0), np.ptp(drawn, axis=0)], [corner, size], atol=1e-9)

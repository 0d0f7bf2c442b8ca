"""Finding the weights, and tracing with the real model, which is downloaded if need be."""

import importlib.util
import json
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import curvedist
from curvedist.cli.main import main
from curvedist.photographs.review.changes import Editor
from curvedist.tracing import editing
from curvedist.tracing.sam import model
from curvedist.tracing.sam.outlines import Segmenter
from curvedist.tracing.sam.specimens import find_specimens
from curvedist.tracing.trace_options import Correction, TraceOptions
from curvedist.tracing.traced import Specimen
from tests.tracing.pictures import blob, box, miss, painted, seed

needs_extra = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ["torch", "transformers"])), reason="needs the extra sam"
)
LEAF, SEED = blob(150, 120, 75, 50), seed(320, 215, 36, 28)
STALKED = editing.joined(LEAF, editing.region_of(box(215, 116, 290, 123)))


def on_graph_paper(*outlines):
    pixels = np.full((280, 400, 3), (240, 225, 215), np.uint8)
    pixels[::8] = pixels[:, ::8] = (215, 130, 110)
    for outline in outlines:
        pixels = painted(pixels, outline, (60, 110, 50))
    return (pixels + np.random.default_rng(0).normal(0, 3, pixels.shape)).clip(0, 255).astype(np.uint8)


@pytest.fixture
def trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(on_graph_paper(LEAF)).save("leaf.png")
    return lambda *flags: CliRunner().invoke(main, ["trace", "leaf.png", "-o", "out", *flags])


def only_line(result):
    assert result.exit_code == 1
    (line,) = [line for line in result.stderr.splitlines() if not line.startswith("note: downloading")]
    return line


def test_without_the_extra_one_line_names_it(trace, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "[sam]" in only_line(trace("--sam"))


@needs_extra
def test_without_the_weights_one_line_says_what_to_do(trace, tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "cache"))
    result = trace("--sam")
    assert f"downloading the model {model.DEFAULT_MODEL}" in result.stderr
    assert "give that as --sam-model" in only_line(result)
    assert "is no folder" in only_line(trace("--sam-model", "./absent"))
    (tmp_path / "weights").mkdir()
    (tmp_path / "weights/config.json").write_text('{"model_type": "bert"}')
    assert "has no model.safetensors" in only_line(trace("--sam-model", "weights"))
    (tmp_path / "weights/model.safetensors").write_bytes(b"cut short")
    assert "no Segment Anything 2" in only_line(trace("--sam-model", "weights"))
    (tmp_path / "weights/config.json").write_text('{"model_type": "sam2"}')
    assert "could not be loaded" in only_line(trace("--sam-model", "weights"))


@needs_extra
def test_the_command_traces_a_leaf_on_graph_paper_once(trace):
    assert json.loads(trace("--sam", "--json").stdout)["traced"] == 1
    (outline,) = curvedist.read("out")
    assert miss(outline.points * [1, -1] + [0, 279], LEAF) < 2
    folder = str(model.weights_of(model.DEFAULT_MODEL))
    assert json.loads(trace("--sam-model", folder, "--json").stdout)["traced"] == 0
    assert json.loads(trace("--json").stdout)["traced"] == 1


@needs_extra
def test_options_corrections_and_clicks():
    """One test, since they share the picture's encoding."""
    pixels = on_graph_paper(STALKED, SEED)
    segmenter = Segmenter(Image.fromarray(pixels), model.weights_of(model.DEFAULT_MODEL))

    def outlines(*corrections, **options):
        return [
            one.points
            for one in find_specimens(pixels, segmenter, TraceOptions(**options), corrections).specimens
        ]

    leaf, grain = outlines(all=True)
    assert editing.overlap_of(leaf, STALKED) > 0.95
    assert miss(grain, SEED) < 2
    assert miss(*outlines(Correction(72, 60, 222, 112)), STALKED) < 3
    assert miss(*outlines(Correction(72, 60, 222, 112), cut_stalks=True), LEAF) < 5
    for correction in (Correction(320, 215), Correction(150, 120, drop=True)):
        (chosen,) = outlines(correction)
        assert miss(chosen, SEED) < 2

    editor = Editor(pixels, segmenter, TraceOptions())
    half = editing.without(STALKED, editing.region_of(box(0, 0, 130, 280)))
    (whole,) = editor.changed([Specimen(half)], "add", np.array([[100.0, 120]]))
    assert editing.overlap_of(whole.points, STALKED) > 0.96
    (blade,) = editor.changed([whole], "remove", np.array([[265.0, 119]]))
    assert miss(blade.points, LEAF) < 5
    (boxed,) = editor.changed([blade], "box", np.array([[275.0, 180], [365, 250]]))
    assert miss(boxed.points, SEED) < 2

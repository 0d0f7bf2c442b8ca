"""Segment Anything 2 (Ravi and others, 2024): its weights, and the masks that it gives for points and boxes.

This is the only module that imports torch and transformers. Encoding a picture takes seconds, and each prompt
after that a small part of one. The model runs at two sizes with the same weights: `COARSE` takes a fifth of
the time and finds things as well, and `FINE`, for which it was trained, places their edges better.
"""

import functools
import hashlib
import importlib.util
import json
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from curvedist.errors import CurvedistError, import_extra

DEFAULT_MODEL = "facebook/sam2.1-hiera-tiny"  # the smallest, at 156 MB; a CPU takes seconds for a picture
COARSE, FINE = 512, 1024  # pixels along each side of the model's input
_FILES = ("config.json", "model.safetensors")
_MEAN, _SPREAD = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)  # of its training
_PURPOSE = "tracing with --sam"

Window = tuple[int, int, int, int]  # left, top, right and bottom, as Pillow crops


def weights_of(name: str) -> Path:
    """The folder of a model's files, which are downloaded from the Hugging Face hub if need be."""
    for package in ("torch", "transformers"):
        if importlib.util.find_spec(package) is None:
            import_extra(package, "sam", _PURPOSE)
    folder = Path(name).expanduser()
    if not folder.is_dir():
        if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name) or folder.exists():
            raise CurvedistError(f"{name}: is no folder, and no name of a model such as {DEFAULT_MODEL}")
        folder = _downloaded(name)
    for file in _FILES:
        if not (folder / file).is_file():
            raise CurvedistError(f"{name}: has no {file}; a model's folder holds {' and '.join(_FILES)}")
    try:
        kind = json.loads((folder / _FILES[0]).read_bytes())["model_type"]
    except (ValueError, LookupError, TypeError):
        kind = None
    if kind not in ("sam2", "sam2_video"):
        raise CurvedistError(f"{name}: is no Segment Anything 2 model, as {DEFAULT_MODEL} is")
    return folder.resolve()


def _downloaded(name: str) -> Path:
    hub = import_extra("huggingface_hub", "sam", _PURPOSE)
    cached = [hub.try_to_load_from_cache(name, file) for file in _FILES]
    if all(isinstance(path, str) for path in cached):
        return Path(cached[0]).parent
    size = " (156 MB)" if name == DEFAULT_MODEL else ""
    source = f"from the Hugging Face hub, once, to {hub.constants.HF_HUB_CACHE}"
    print(f"note: downloading the model {name}{size} {source}", file=sys.stderr, flush=True)
    try:
        return [Path(hub.hf_hub_download(name, file)) for file in _FILES][0].parent
    except Exception as error:  # the hub's errors, and those of whichever HTTP library it uses
        raise CurvedistError(
            f"{name}: is no folder, and could not be downloaded ({type(error).__name__}); without a network, "
            f"copy the model's {' and '.join(_FILES)} to a folder, and give that as --sam-model"
        ) from error


@functools.lru_cache(1)
def _digest(file: Path, written: int) -> str:
    with open(file, "rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()


def identity_of(weights: Path) -> str:
    """The same for the same weights, wherever they lie."""
    return _digest(weights / _FILES[1], (weights / _FILES[1]).stat().st_mtime_ns)


def device() -> str:
    """Where the model runs. The variable CURVEDIST_DEVICE overrides the choice, as with `cpu` or `cuda:1`."""
    torch = import_extra("torch", "sam", _PURPOSE)
    best = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    return os.environ.get("CURVEDIST_DEVICE") or best


@functools.lru_cache(2)
def network(weights: Path, size: int) -> Any:
    """The model for inputs of `size` × `size` pixels, which a process loads once."""
    where, transformers = device(), import_extra("transformers", "sam", _PURPOSE)
    log = transformers.logging
    verbosity, bars = log.get_verbosity(), log.is_progress_bar_enabled()
    log.set_verbosity_error()  # it would remark on the weights for videos, which are not used
    log.disable_progress_bar()
    try:
        config = transformers.Sam2Config.from_pretrained(weights)
        config.prompt_encoder_config.image_size = size
        config.vision_config.backbone_feature_sizes = [[size // stride] * 2 for stride in (4, 8, 16)]
        model, report = transformers.Sam2Model.from_pretrained(
            weights, config=config, use_safetensors=True, output_loading_info=True
        )
        if report["missing_keys"]:  # they would be random numbers
            raise ValueError(f"{len(report['missing_keys']):,} of its weights are missing")
        return model.to(where).eval()
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0]
        raise CurvedistError(f"{weights}: the model could not be loaded on {where}: {cause}") from error
    finally:
        log.set_verbosity(verbosity)
        if bars:
            log.enable_progress_bar()


@dataclass(frozen=True, eq=False)
class Mask:
    """One answer of the model: log odds on a square grid, stretched over a window of the picture."""

    logits: np.ndarray
    confidence: float  # the overlap with the truth that the model expects
    window: Window

    @functools.cached_property
    def quality(self) -> float:
        """Its confidence, times the area that is surely inside over the area that may be."""
        return self.confidence * float((self.logits > 1).sum() / max((self.logits > -1).sum(), 1))

    def over(self, window: Window, shape: tuple[int, ...]) -> np.ndarray:
        """The log odds on a grid of `shape`, over a window that lies within its own."""
        corner, size = np.array(self.window[:2]), np.subtract(self.window[2:], self.window[:2])
        box = (np.reshape(window, (2, 2)) - corner) / size * len(self.logits)
        grid = Image.fromarray(self.logits)
        return np.asarray(grid.resize((shape[1], shape[0]), Image.Resampling.BICUBIC, tuple(box.ravel())))


class Encoding:
    """A window of a picture as the model sees it, ready for prompts."""

    def __init__(self, weights: Path, image: Image.Image, window: Window, size: int) -> None:
        import torch

        self.window, self._size, self._model = window, size, network(weights, size)
        small = np.asarray(
            image.resize((size, size), Image.Resampling.BILINEAR, window, reducing_gap=2), np.float32
        )
        colours = np.ascontiguousarray(((small / 255 - _MEAN) / _SPREAD).transpose(2, 0, 1))
        with torch.inference_mode():
            features = self._model.get_image_embeddings(self._tensor(colours))
        self._features = [level.contiguous() for level in features]

    def masks(
        self,
        inside: Sequence[np.ndarray] = (),
        outside: Sequence[np.ndarray] = (),
        box: np.ndarray | None = None,
        several: bool = False,
    ) -> list[Mask]:
        """The mask for points in and beside a thing, and a box (2 × 2 corners) round it, as picture's pixels.

        `several` asks for three readings: usually a whole, a part, and a part of that.
        """
        import torch

        prompt = {}
        if labels := [1] * len(inside) + [0] * len(outside):
            prompt["input_points"] = self._tensor(self._scaled(np.array([*inside, *outside]))[None])
            prompt["input_labels"] = self._tensor(np.array([labels]))
        if box is not None:
            prompt["input_boxes"] = self._tensor(self._scaled(box).reshape(1, 4))
        with torch.inference_mode():
            answer = self._model(image_embeddings=self._features, multimask_output=several, **prompt)
        logits, confidences = answer.pred_masks[0, 0].cpu().numpy(), answer.iou_scores[0, 0].tolist()
        return [Mask(own, sure, self.window) for own, sure in zip(logits, confidences, strict=True)]

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        corner, size = np.array(self.window[:2]), np.subtract(self.window[2:], self.window[:2])
        return ((points + 0.5 - corner) / size * self._size - 0.5).astype(np.float32)

    def _tensor(self, values: np.ndarray) -> Any:
        import torch

        return torch.from_numpy(values)[None].to(self._model.device)

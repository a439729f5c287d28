"""Pictures that are small enough to commit."""

import io
from pathlib import Path

from PIL import Image, ImageChops, ImageOps

from docs.builder.pages import DOCS

PICTURES = DOCS / "pictures"
_WIDEST, _COLOURS, _MARGIN = 1500, 96, 8


def keep(png: bytes, file: Path) -> None:
    """Write a picture without its empty margin, and in few colours."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    drawn = ImageChops.difference(picture, Image.new("RGB", picture.size, "white")).getbbox()
    if drawn is None:
        raise ValueError(f"{file.name} would be empty")
    picture = ImageOps.expand(picture.crop(drawn), _MARGIN, "white")
    picture.thumbnail((_WIDEST, 2 * _WIDEST), Image.Resampling.LANCZOS)
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(file, optimize=True)

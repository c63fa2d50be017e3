"""Uploads are judged by their content, never by their name."""

import warnings
from io import BytesIO

from PIL import Image, ImageOps

from accounts.models import StoredFile
from common.problems import Refusal
from common.text import say

MAX_PIXELS = 40_000_000


def _open_image(content: bytes) -> Image.Image:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(BytesIO(content), formats=["PNG", "JPEG"])
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        image.load()
    except Image.DecompressionBombError:
        raise Refusal(say("The picture has more than {limit} million pixels.", limit=MAX_PIXELS // 10**6)) from None
    except (OSError, SyntaxError, ValueError):
        raise Refusal(say("The file is not a PNG or JPEG picture."), "file_type") from None
    return image


def keep_picture(content: bytes, longest_side: int) -> StoredFile:
    """A logo, seal or signature, scaled down and saved as a small PNG, since every certificate embeds it."""
    image = (ImageOps.exif_transpose(_open_image(content))).convert("RGBA")
    image.thumbnail((longest_side, longest_side))
    output = BytesIO()
    image.quantize(64).convert("RGBA").save(output, "PNG", optimize=True)
    return StoredFile.keep(output.getvalue(), "image/png")


def keep_scan(content: bytes) -> StoredFile:
    """A scanned certificate, kept byte for byte."""
    if content.startswith(b"%PDF-"):
        return StoredFile.keep(content, "application/pdf")
    try:
        return StoredFile.keep(content, "image/png" if _open_image(content).format == "PNG" else "image/jpeg")
    except Refusal as refusal:
        if refusal.code == "file_type":
            raise Refusal(say("The file is not a PDF, or a PNG or JPEG picture."), "file_type") from None
        raise

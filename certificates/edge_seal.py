"""A seal across the edges of the pages (骑缝章): each page has one strip of it, and fanned out they make it whole."""

import base64
import math
from io import BytesIO

from PIL import Image

WIDTH, MARGIN = 34, 18  # millimetres; the second is the page's own
MOST_STRIPS = 6


def edge_seal_css(picture: bytes, pages: int) -> str:
    """A long document has one seal for each run of pages."""
    image, runs = Image.open(BytesIO(picture)), math.ceil(pages / MOST_STRIPS)
    rules = []
    for run in range(runs if pages > 1 else 0):
        first, end = run * pages // runs, (run + 1) * pages // runs
        for index in range(end - first):
            left, right = (side * image.width // (end - first) for side in (index, index + 1))
            rules.append(_rule(first + index + 1, image.crop((left, 0, right, image.height)), image))
    return "".join(rules)


def _rule(page: int, strip: Image.Image, whole: Image.Image) -> str:
    strip.save(output := BytesIO(), "PNG")
    width = WIDTH * strip.width / max(whole.size)
    address = f"data:image/png;base64,{base64.b64encode(output.getvalue()).decode()}"
    placing = f"right -{MARGIN}mm top 50% / {width:.2f}mm auto no-repeat"
    return f"@page :nth({page}) {{ background: url({address}) {placing}; }}"

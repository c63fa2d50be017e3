"""A logo, a seal and signatures that no one could take for real ones."""

from io import BytesIO

from PIL import Image, ImageDraw, ImageFont

from printing.fonts import locate


def _picture(size: tuple[int, int], text: str, points: int, colour: str, ring: int = 0) -> bytes:
    image = Image.new("RGBA", size)
    draw, located = ImageDraw.Draw(image), locate("Bold")
    assert located
    if ring:
        draw.ellipse((4, 4, size[0] - 4, size[1] - 4), outline=colour, width=ring)
    font = ImageFont.truetype(located[0], points, index=located[1])
    draw.text((size[0] / 2, size[1] / 2 - points / 12), text, colour, font, "mm", align="center")
    output = BytesIO()
    image.save(output, "PNG")
    return output.getvalue()


def logo() -> bytes:
    return _picture((240, 240), "示", 140, "#1f4e73", ring=12)


def seal() -> bytes:
    return _picture((400, 400), "示例实验室\n样章\nSPECIMEN", 50, "#c8281e", ring=12)


def signature() -> bytes:
    return _picture((300, 90), "签名样例", 60, "#26409a")

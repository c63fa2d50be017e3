"""The system's fonts and text libraries: whether they are there, and which characters they can print."""

import ctypes.util
import shutil
import subprocess
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

import uharfbuzz

from common.problems import Refusal
from common.text import Text, say
from printing.figures_font import SPARE_CHARACTERS, SUPERSCRIPTS, fitted

FAMILY = "Noto Serif CJK SC"
STYLES = {"Regular": 400, "Bold": 700}
# Library → the Debian package that has it.
_LIBRARIES = {
    "pango-1.0": "libpango-1.0-0",
    "pangoft2-1.0": "libpangoft2-1.0-0",
    "harfbuzz-subset": "libharfbuzz-subset0",
}


def _fontconfig(pattern: str, output: str) -> str:
    return subprocess.run(["fc-list", "--format", output, pattern], capture_output=True, text=True, check=True).stdout


@cache
def locate(style: str) -> tuple[Path, int] | None:
    found = sorted(_fontconfig(f"{FAMILY}:style={style}", "%{index} %{file}\n").splitlines())
    if not found:
        return None
    index, file = found[0].split(" ", 1)
    return Path(file), int(index)


def missing_packages() -> dict[str, str]:
    """What is missing, in words, by the Debian package that supplies it."""
    missing = {
        package: f"the library {name}" for name, package in _LIBRARIES.items() if not ctypes.util.find_library(name)
    }
    if not shutil.which("fc-list"):
        missing["fontconfig"] = "the program fc-list"
    elif not all(map(locate, STYLES)):
        missing["fonts-noto-cjk"] = f"the font {FAMILY}"
    return missing


@cache
def require_packages() -> None:
    if missing := missing_packages():
        text = say("PDFs cannot be made without {what}. Install it with: {command}",
                   what=", ".join(missing.values()), command="sudo apt-get install " + " ".join(missing))  # fmt: skip
        raise Refusal(text, "system")


def _is_common(character: str) -> bool:
    try:
        character.encode("gb2312")
    except UnicodeEncodeError:
        return False
    return True


@cache
def _face(style: str) -> uharfbuzz.Face:
    require_packages()
    located = locate(style)
    assert located
    return uharfbuzz.Face(uharfbuzz.Blob.from_file_path(located[0]), located[1])


@cache
def _codes() -> tuple[frozenset[int], frozenset[int]]:
    """The font's usual characters, which are GB 2312 and the common symbols, and its rare ones."""
    every = frozenset(_face("Regular").unicodes)
    usual = frozenset(code for code in every if code < 0x2700 or _is_common(chr(code)))
    return usual, every - usual


@cache
def cut_font(style: str) -> bytes:
    """The font cut down to its usual characters.

    Each PDF copies and subsets the whole of every font that it uses, so a small one is much faster.
    """
    return _cut(style, _codes()[0])


def has_rare_characters(text: str) -> bool:
    """Whether the font has characters of this text that `cut_font` leaves out."""
    return not _codes()[1].isdisjoint(map(ord, set(text)))


def font_for(style: str, text: str) -> bytes:
    """The font cut down to one text. A single character from the full font would add 120 kB to a PDF."""
    return _cut(style, {*map(ord, set(text)), *(code for code in _codes()[0] if code < 0x2700)})


def _cut(style: str, codes: Iterable[int]) -> bytes:
    plan = uharfbuzz.SubsetInput()
    plan.unicode_set.update({*codes, *map(ord, SPARE_CHARACTERS)})
    plan.layout_feature_tag_set.clear()
    plan.flags = uharfbuzz.SubsetFlags.DESUBROUTINIZE | uharfbuzz.SubsetFlags.NO_HINTING
    return fitted(bytes(uharfbuzz.subset(_face(style), plan).blob.data))


@cache
def _measuring_font(style: str) -> uharfbuzz.Font:
    return uharfbuzz.Font(uharfbuzz.Face(cut_font(style)))


@lru_cache(maxsize=20_000)
def _advance(character: str, style: str) -> float:
    font = _measuring_font(style)
    glyph = font.get_nominal_glyph(ord(character))
    return float(font.get_glyph_h_advance(glyph) / font.face.upem) if glyph else 1


def text_width(text: str, points: float, bold: bool = False) -> float:
    """In millimetres, on one line at a size of so many points."""
    style = "Bold" if bold else "Regular"
    return sum(_advance(character, style) for character in text) * points * 25.4 / 72


@lru_cache(maxsize=10_000)
def _has_glyph(character: str) -> bool:
    # A colour font's glyphs are pictures, which are not searchable text.
    return bool(_fontconfig(f":charset={ord(character):x}:color=false", "."))


def unprintable(text: str) -> list[str]:
    """The characters for which no installed font has a glyph."""
    rare = (c for c in dict.fromkeys(text) if not c.isascii() and not _is_common(c) and c not in SUPERSCRIPTS)
    invisible = ("Cf", "Zs", "Zl", "Zp")
    return [
        c
        for c in rare
        if unicodedata.category(c) not in invisible and not "\ufe00" <= c <= "\ufe0f" and not _has_glyph(c)
    ]


def spelled_out(text: str) -> str:
    """For working documents, which quote whatever was once typed: [U+1F600] in place of an empty box."""
    return text.translate({ord(character): f"[U+{ord(character):04X}]" for character in unprintable(text)})


def no_glyphs(characters: list[str]) -> Text:
    shown = ", ".join(f"{character} (U+{ord(character):04X})" for character in characters[:10])
    return say(
        "No installed font can print {characters}. Change the text, or install a font that has it.", characters=shown
    )

"""From the bytes of a text file to its text."""

import codecs
import re
from contextlib import suppress

from charset_normalizer import from_bytes

from common.problems import Refusal
from common.text import say

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"\x84\x31\x95\x33", "gb18030"),
]
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1A))]


def decode(content: bytes) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of the encoding where it had to be guessed."""
    text, guessed = _decode(content)
    text = (
        text.replace("\ufeff", "").rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
    if controls := [place for control in _CONTROLS if (place := text.find(control)) >= 0]:
        raise _damaged(text[: min(controls)])
    return text, guessed


def _not_text() -> Refusal:
    return Refusal(say("The file is neither text nor an xlsx or xls workbook. Export it as CSV."), "encoding")


def _damaged(readable: str) -> Refusal:
    """Given the text before the first byte that is none."""
    if "\n" not in readable or not readable.replace("\n", "").replace("\r", "").replace("\t", "")[:20].isprintable():
        return _not_text()
    line = readable.count("\n") + 1
    return Refusal(say("This line holds a byte that is not text; the file is damaged."), "encoding", f"line {line}")


def _decode(content: bytes) -> tuple[str, str | None]:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    head = content[:4000]
    if marked is None and head.count(0) > len(head) / 8:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8"), None
    except UnicodeDecodeError as error:
        if marked:
            raise _damaged(content[: error.start].decode(marked, errors="ignore").lstrip("\ufeff")) from None
    # "°C" in Windows-1252 is also a valid, though rare, GBK character. Real Chinese is mostly GB 2312.
    with suppress(UnicodeDecodeError):
        text = content.decode("gb18030")
        foreign = re.sub(r"[\x00-\x7f]+", "", text[:200_000])
        common = foreign.encode("gb2312", errors="ignore")
        # Cyrillic reads as GB 2312 too, but as its rare characters, which begin at D8.
        is_rare = len(common) > 6 and sum(byte >= 0xD8 for byte in common[::2]) > 0.3 * len(common)
        if len(common) >= len(foreign) and not is_rare:  # at two bytes each, half of them
            return text.replace("癈", "°C").replace("癋", "°F"), None  # from a file that mixes the two
    if not re.search(rb"[\x80-\xff]{4}", content):
        with suppress(UnicodeDecodeError):
            text = content.decode("cp1252")
            # UTF-8 with one stray byte comes here too, and its other letters are then garbled.
            return text, "cp1252" if re.search(rb"[\xc2\xc3][\x80-\xbf]", content[:200_000]) else None
    if best := from_bytes(content[:200_000]).best():
        return content.decode(best.encoding, errors="replace"), best.encoding
    raise _not_text()

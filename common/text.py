"""Text in both of the product's languages.

Results and their warnings are frozen in snapshots and printed bilingually, so they carry both
languages from the start instead of being translated when shown.
"""

import gettext
from dataclasses import dataclass

from common.assets import ASSETS

_CHINESE = gettext.translation("django", ASSETS / "locale", ["zh_Hans"], fallback=True)


@dataclass(frozen=True)
class Text:
    zh: str
    en: str

    @classmethod
    def parse(cls, written: str) -> "Text":
        """Read `中文 | English`. Text with no bar serves for both languages."""
        zh, bar, en = written.partition(" | ")
        return cls(zh.strip(), (en if bar else zh).strip())

    def in_language(self, language: str | None) -> str:
        return self.zh if language and language.startswith("zh") else self.en

    def __str__(self) -> str:
        return self.en


def translated(english: str) -> Text:
    return Text(_CHINESE.gettext(english) if english else "", english)


def say(template: str, /, **values: object) -> Text:
    """Fill an English `{name}` template and its Chinese translation from the catalogue."""
    chinese = {name: value.zh if isinstance(value, Text) else value for name, value in values.items()}
    return Text(_CHINESE.gettext(template).format(**chinese), template.format(**values))


def shorten(value: object, limit: int = 40) -> str:
    """A user's value, cut to fit in a message."""
    text = str(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"

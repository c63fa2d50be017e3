"""A manager's choices for the laboratory's certificates. All of it is plain text."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.forms import Picture
from accounts.models import Laboratory, StoredFile
from certificates.cover_words import OPTIONAL, USUAL
from common.text import Text
from printing.fonts import no_glyphs, unprintable
from records.certificate.document import Design
from web.forms import local

MOST_STATEMENTS, LONGEST_STATEMENT = 10, 500
LONGEST_CHINESE, LONGEST_ENGLISH = 10, 40  # of a word on the cover
_LIGHTEST = 0.3  # relative luminance; on white paper that is a contrast of 3 to 1


def _typed(text: Text | None) -> str:
    return " | ".join(dict.fromkeys([text.zh, text.en])) if text else ""


class Words(forms.CharField):
    """`中文 | English`. It refuses what the font could not print."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def validate(self, value: str) -> None:
        if missing := unprintable(value):
            raise forms.ValidationError(local(no_glyphs(missing)))


class DesignForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    languages = forms.ChoiceField(
        label=_("Languages"),
        choices=[("both", _("Chinese and English")), ("zh", _("Chinese only")), ("en", _("English only"))],
    )
    colour = forms.RegexField(r"^#[0-9a-fA-F]{6}\Z", label=_("Colour"), widget=forms.TextInput({"type": "color"}))
    new_letterhead = Picture(1400, label=_("Letterhead"), help_text=_("A wide picture. It takes the logo's place."))
    letterhead = forms.ModelChoiceField(StoredFile.objects.none(), required=False, widget=forms.HiddenInput)
    remove_letterhead = forms.BooleanField(label=_("No letterhead"), required=False)
    edge_seal = forms.BooleanField(label=_("A seal across the page edges (骑缝章)"), required=False)
    shown = forms.MultipleChoiceField(
        label=_("Optional facts"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("All that ISO/IEC 17025 asks for is always printed."),
    )
    cover_note = Words(
        label=_("A line on the cover"), max_length=260, help_text=_("Write each text as 中文 | English.")
    )
    statements = Words(
        label=_("Further statements"), widget=forms.Textarea({"rows": 4}), help_text=_("One on each line.")
    )

    def __init__(self, design: Design, **options: Any) -> None:
        initial = dict(design) | {f"word_{name}": _typed(text) for name, text in design.wording.items()}
        initial |= {
            "shown": [name for name in OPTIONAL if name not in design.hidden],
            "cover_note": _typed(design.cover_note),
            "statements": "\n".join(map(_typed, design.statements)),
        }
        super().__init__(initial=initial, **options)
        self.fields["shown"].choices = [(name, local(text)) for name, text in OPTIONAL.items()]  # type: ignore[attr-defined]
        self.fields["letterhead"].queryset = StoredFile.objects.filter(pk=design.letterhead)  # type: ignore[attr-defined]
        if not design.letterhead:
            del self.fields["remove_letterhead"]
        for name, usual in USUAL.items():
            widget = forms.TextInput({"placeholder": _typed(usual)})
            self.fields[f"word_{name}"] = Words(label=local(usual), max_length=60, widget=widget)

    def clean_colour(self) -> str:
        colour: str = self.cleaned_data["colour"].lower()
        red, green, blue = ((int(colour[start : start + 2], 16) / 255) ** 2.2 for start in (1, 3, 5))
        if 0.2126 * red + 0.7152 * green + 0.0722 * blue > _LIGHTEST:
            raise forms.ValidationError(_("This colour is too light to read on paper."))
        return colour

    def clean_edge_seal(self) -> bool:
        if self.cleaned_data["edge_seal"] and not Laboratory.current().seal_image_id:
            raise forms.ValidationError(_("Upload a picture of the seal on the laboratory's page first."))
        return bool(self.cleaned_data["edge_seal"])

    def clean_statements(self) -> list[Text]:
        lines = [line for line in self.cleaned_data["statements"].splitlines() if line.strip()]
        if len(lines) > MOST_STATEMENTS or any(len(line) > LONGEST_STATEMENT for line in lines):
            limits = {"count": MOST_STATEMENTS, "length": LONGEST_STATEMENT}
            raise forms.ValidationError(_("At most %(count)s statements, each of %(length)s characters.") % limits)
        return list(map(Text.parse, lines))

    def clean(self) -> dict[str, Any] | None:
        for name, usual in USUAL.items():
            word = _word(self.cleaned_data.get(f"word_{name}", ""), usual)
            if len(word.zh) > LONGEST_CHINESE or len(word.en) > LONGEST_ENGLISH:
                limits = {"chinese": LONGEST_CHINESE, "english": LONGEST_ENGLISH}
                text = _("The cover has room for %(chinese)s Chinese and %(english)s English characters here.")
                self.add_error(f"word_{name}", text % limits)
            elif re.search(r"检\s*定|檢\s*定|verif", f"{word.zh} {word.en}", re.IGNORECASE):
                self.add_error(f"word_{name}", _("A calibration certificate must not pass for a verification's."))
        return super().clean()

    def design(self) -> Design:
        data = self.cleaned_data
        letterhead = data["new_letterhead"] or (None if data.get("remove_letterhead") else data["letterhead"])
        return Design(
            **{name: data[name] for name in ("version", "languages", "colour", "edge_seal", "statements")},
            letterhead=letterhead and letterhead.pk,
            wording={name: _word(typed, USUAL[name]) for name in USUAL if (typed := data[f"word_{name}"])},
            cover_note=Text.parse(data["cover_note"]) if data["cover_note"] else None,
            hidden=[name for name in OPTIONAL if name not in data["shown"]],
        )


def _word(typed: str, usual: Text) -> Text:
    """A language that is not given keeps its usual word."""
    chinese, bar, english = (part.strip() for part in typed.partition("|"))
    if not bar and typed.isascii():
        chinese, english = "", chinese
    return Text(chinese or usual.zh, english or usual.en)

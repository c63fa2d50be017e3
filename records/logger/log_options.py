"""The form on which a user says how a file is to be read. Its choices travel in the page's address."""

from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from records.logger.log_reading import Options, Outcome
from tabular.choices import NO_TIME, SECONDS_IN, Choices
from tabular.curves import Curve
from tabular.limits import MAX_COLUMNS, MAX_ROWS

_GUESSED = ("", _("As the file shows"))


class FileOptionsForm(forms.Form):
    """Beside its fields it reads `use`, the numbers of the columns that are channels, and `unit_1`, `unit_2` …"""

    sheet = forms.CharField(label=_("Sheet"), required=False, strip=False, widget=forms.Select)
    curve = forms.IntegerField(label=_("Curve or segment"), required=False, min_value=1, widget=forms.Select)
    header_row = forms.IntegerField(required=False, min_value=0, max_value=MAX_ROWS)
    first_row = forms.IntegerField(required=False, min_value=1, max_value=MAX_ROWS)
    time = forms.RegexField(
        rf"^(?:\d{{1,4}}|{NO_TIME})$", label=_("Column of times"), required=False, widget=forms.Select
    )
    time_unit = forms.ChoiceField(
        label=_("Unit of a time that is a number"),
        required=False,
        choices=[_GUESSED, *((own, own) for own in SECONDS_IN)],
    )
    separator = forms.ChoiceField(
        label=_("Between the columns"),
        required=False,
        choices=[
            _GUESSED,
            ("tab", _("Tabs")),
            ("comma", ","),
            ("semicolon", ";"),
            ("bar", "|"),
            ("space", _("Spaces")),
        ],
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[_GUESSED, ("point", _("Point: 201.3")), ("comma", _("Comma: 201,3"))],
    )

    def options(self) -> Options:
        """A choice that is not valid counts as not made."""
        self.is_valid()
        data, sent = self.cleaned_data, self.data
        units = {str(column): sent.get(f"unit_{column}", "").strip()[:20] for column in range(1, MAX_COLUMNS + 1)}
        ticked = sent.getlist("use") if isinstance(sent, QueryDict) else []
        channels = tuple((column, unit) for column, unit in units.items() if column in ticked or unit)
        choices = Choices(
            data.get("header_row"),
            data.get("first_row"),
            data.get("separator", ""),
            data.get("time", ""),
            data.get("time_unit", ""),
            channels,
            data.get("curve"),
        )
        return Options(data.get("decimal_mark") or None, data.get("sheet") or None, choices)

    def describe(self, outcome: Outcome) -> dict[str, Any]:
        """Fill the lists from the file, and give the template its columns."""
        log, preview, chosen = outcome.log, outcome.preview, self.options().choices
        width = preview.width if preview else 0
        names = ((preview.names if preview else []) + [""] * width)[:width]
        sheets = preview.sheets if preview else []
        curves = [(number, _curve_name(number, curve)) for number, curve in enumerate(log.curves if log else [], 1)]
        self.fields["sheet"].widget.choices = [(name, name) for name in sheets]
        self.fields["curve"].widget.choices = [_GUESSED, *curves]
        if preview and not log:  # the curves are not known, but another one may be readable
            self.fields["curve"].widget = forms.NumberInput({"min": 1})
        columns = [(number, f"{number} {name}") for number, name in enumerate(names, 1)]
        self.fields["time"].widget.choices = [_GUESSED, *columns, (NO_TIME, _("The file has no time"))]
        read = dict(zip(log.columns, log.channels, strict=True)) if log else {}
        typed = dict(chosen.channels)
        return {
            "has_sheets": len(sheets) > 1,
            "has_curves": len(curves) > 1,
            "chosen": chosen,
            "columns": [
                {
                    "number": number,
                    "is_ticked": str(number) in typed,
                    "unit": typed.get(str(number), ""),
                    "read_as": read.get(number),
                }
                for number in range(1, width + 1)
            ],
        }


def _curve_name(number: int, curve: Curve) -> str:
    name = _("%(title)s (rows %(first)s to %(last)s)") % {
        "title": f"{number}. {curve.title}".strip(),
        "first": curve.first_line,
        "last": curve.last_line,
    }
    return f"\u2003{name}" if curve.is_segment else name


def as_query(options: Options) -> QueryDict:
    """What the form would send for these options."""
    choices, query = options.choices, QueryDict(mutable=True)
    plain = vars(choices) | {"decimal_mark": options.decimal_mark, "sheet": options.sheet, "channels": None}
    query.update({name: str(value) for name, value in plain.items() if value not in (None, "")})
    query.setlist("use", [column for column, _unit in choices.channels])
    query.update({f"unit_{column}": unit for column, unit in choices.channels if unit})
    return query

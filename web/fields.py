"""Form fields for figures kept as typed, and for small tables of them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from common.numbers import clean_number, split_series
from web.forms import as_validation_error


class FigureField(forms.CharField):
    """Cleans to the number's text, so that 0.30 keeps its zero."""

    def __init__(self, *, signed: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.signed = signed
        self.widget.attrs |= {"class": "figure", "autocomplete": "off"}

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        if not text:
            return ""
        with as_validation_error():
            number = clean_number(text)
        if not self.signed and Decimal(number) < 0:
            raise ValidationError(_("This cannot be below zero."))
        return number


class SeriesField(forms.CharField):
    """Readings on one line, separated by spaces."""

    def prepare_value(self, value: Any) -> Any:
        return " ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        with as_validation_error():
            readings = [clean_number(reading) for reading in split_series(super().clean(value))]
        if len(readings) < 2:
            raise ValidationError(_("At least two readings are needed to find their scatter."))
        return readings


class RowsWidget(forms.Widget):
    template_name = "forms/rows.html"
    use_fieldset = True

    def __init__(self, columns: Mapping[str, forms.Field], spare: int) -> None:
        super().__init__()
        self.columns, self.spare = columns, spare

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[dict[str, Any]]:
        if not hasattr(data, "getlist"):
            return list(data.get(name) or [])
        columns = [data.getlist(f"{name}-{key}") for key in self.columns]
        return [dict(zip(self.columns, cells, strict=True)) for cells in zip(*columns, strict=False)]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        rows = list(value or [])
        rows += [{}] * max(self.spare - len(rows), 0 if rows and not any(rows[-1].values()) else 1)
        cells = [[(key, field, row.get(key, "")) for key, field in self.columns.items()] for row in rows]
        return {"name": name, "columns": self.columns.values(), "rows": cells}


class RowsField(forms.Field):
    """Cleans to a list of dicts without blank rows and blank cells. An error names its row and column."""

    def __init__(self, columns: Mapping[str, forms.Field], spare: int = 3, **options: Any) -> None:
        super().__init__(widget=RowsWidget(columns, spare), **options)
        self.columns = columns

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        rows, errors = [], []
        for number, typed in enumerate(value or [], 1):
            # A list of choices always sends one, so it does not make a row worth reading.
            if not any(str(typed.get(k) or "").strip() for k, f in self.columns.items() if not hasattr(f, "choices")):
                continue
            row = {}
            for key, field in self.columns.items():
                try:
                    row[key] = field.clean(typed.get(key))
                except ValidationError as error:
                    place = {"row": number, "column": field.label, "cause": " ".join(error.messages)}
                    errors.append(_("Row %(row)s, %(column)s: %(cause)s") % place)
            rows.append({key: cell for key, cell in row.items() if cell not in ("", None)})
        if errors:
            raise ValidationError(errors)
        return rows

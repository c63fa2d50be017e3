"""Entering a whole set from its certificate."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from common.numbers import plain
from common.units import conversion
from instruments.forms import CalibrationForm
from instruments.models import Calibration, Standard
from instruments.sets import Piece
from instruments.standard_rows import PropertiesField, Row, UnitField
from web.fields import FigureField, RowsField
from web.forms import DateInput


def _field_of_standard(name: str) -> Any:
    return Standard._meta.get_field(name).formfield()  # type: ignore[union-attr]


class SetForm(forms.Form):
    heading = _("The set")
    name = _field_of_standard("name")
    model = _field_of_standard("model")
    serial = _field_of_standard("serial")
    accuracy_class = _field_of_standard("accuracy_class")
    use = _field_of_standard("use")
    properties = PropertiesField()


class SetCertificateForm(CalibrationForm):
    """The figures of the pieces are in one unit, as a certificate lists them: mg for weights, μm for blocks."""

    points = specification = None  # type: ignore[assignment]
    small_unit = UnitField(label=_("Unit of the deviations, U and MPE"))
    pieces = RowsField(
        {
            "nominal": FigureField(label=_("Nominal value")),
            "unit": UnitField(),
            "mark": forms.CharField(label=_("Mark"), max_length=10, required=False),
            "deviation": FigureField(label=_("Deviation from nominal"), signed=True, required=False),
            "U": FigureField(label="U", required=False),
            "mpe": FigureField(label=_("MPE (±)"), required=False),
        },
        spare=8,
        label=_("Pieces"),
        help_text=_("Rows can be pasted from a spreadsheet. A mark such as * tells two of one nominal value apart."),
    )
    field_order = ["number", "calibrated_by", "calibrated_on", "valid_until", "k", "small_unit", "new_scan", "pieces"]

    class Meta:
        model = Calibration
        fields = ["number", "calibrated_by", "calibrated_on", "valid_until", "k"]
        widgets = {"calibrated_on": DateInput, "valid_until": DateInput}
        field_classes: dict[str, Any] = {"k": FigureField}

    def check_figures(self) -> None:
        if self.errors:
            return
        pieces: dict[object, Piece] = {}
        for number, row in enumerate(self.cleaned_data["pieces"], 1):
            try:
                piece = self._piece(row)
                if pieces.setdefault(piece.key, piece) is not piece:
                    raise ValidationError(_("This piece is given twice. Give one of them a mark."))
            except ValidationError as error:
                place = {"row": number, "column": f"{row['nominal']} {row['unit']}", "cause": error.messages[0]}
                self.add_error(None, _("Row %(row)s, %(column)s: %(cause)s") % place)
        self.cleaned_data["pieces"] = list(pieces.values())

    def _piece(self, row: Row) -> Piece:
        if (factor := conversion(self.cleaned_data["small_unit"], row["unit"])) is None:
            raise ValidationError(_("The two units must be decimal multiples of each other, such as g and mg."))
        if ("deviation" in row) != ("U" in row) or not {"U", "mpe"} & row.keys():
            raise ValidationError(_("Give the deviation with its U, an MPE, or all three."))
        figures: dict[str, str] = {key: plain(Decimal(row[key]) * factor) for key in ("U", "mpe") if key in row}
        if "U" in row:
            if not self.cleaned_data["k"]:
                raise ValidationError(_("U needs the coverage factor k, above."))
            value = Decimal(row["nominal"]) + Decimal(row["deviation"]) * factor
            figures |= {"value": plain(value), "k": self.cleaned_data["k"]}
        return Piece(row["nominal"], row["unit"], row.get("mark", ""), figures)

    @property
    def certificate(self) -> dict[str, Any]:
        shared = ("number", "calibrated_by", "calibrated_on", "valid_until", "scan", "scan_name")
        return {name: getattr(self.instance, name) for name in shared}

"""The form for a free-standing budget, and its translation to and from the budget format."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.gum.budget import Budget
from budgets.engine.gum.standalone import compute_budget
from budgets.models import SavedBudget
from budgets.rounding_choices import ROUNDINGS, rounding_choice, rounding_rule
from budgets.saved import stored_document
from common.numbers import split_series
from common.problems import InputError, Problem
from web.fields import FigureField, RowsField
from web.forms import local, named

_KINDS = [
    ("u", _("Standard uncertainty u")),
    ("U", _("Certificate: U with k")),
    ("rectangular", _("Half-width, rectangular")),
    ("triangular", _("Half-width, triangular")),
    ("arcsine", _("Half-width, arcsine")),
    ("bessel", _("Readings, Bessel")),
    ("range", _("Readings, range method")),
    ("pooled", _("Readings, pooled series")),
    ("exact", _("Exact")),
]


def _text(label: Any, length: int = 200, required: bool = False, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=length, required=required, **options)


class BudgetForm(forms.Form):
    title = _text(_("Title"), required=True)
    symbol = _text(_("Symbol of the result"), 40, initial="y")
    unit = _text(_("Unit"), 20)
    model = _text(
        _("Measurement model"),
        2000,
        True,
        help_text=_("The right-hand side, such as V * cos(phi) / I. Write powers with ^."),
    )
    inputs = RowsField(
        {
            "name": _text(_("Symbol"), 40, True),
            "label": _text(_("Source")),
            "value": _text(_("Value or readings"), 100_000, True),
            "unit": _text(_("Unit"), 20),
            "kind": forms.ChoiceField(label=_("Evaluation"), choices=_KINDS),
            "figure": _text(_("u, U or half-width"), 100_000),
            "k": _text("k", 50),
            "dof": _text(_("Degrees of freedom"), 50),
        },
        spare=4,
        label=_("Inputs"),
        help_text=_(
            "Separate readings with spaces. For a pooled deviation, put the earlier series in the column of u, "
            "separated by |. Blank degrees of freedom are infinite, or n − 1 for readings."
        ),
    )
    convert_units = forms.BooleanField(
        label=_("Convert the inputs' units"),
        required=False,
        initial=True,
        help_text=_("The model then needs no factors such as 1000. Write ΔK or Δ℃ for a difference of temperature."),
    )
    correlations = RowsField(
        {
            "a": _text(_("Symbol"), 40, True),
            "b": _text(_("Symbol"), 40, True),
            "r": FigureField(label="r", signed=True),
        },
        spare=1,
        label=_("Correlations"),
        required=False,
    )
    simultaneous = _text(_("Inputs read together"), 1000, help_text=_("Their symbols, separated by spaces."))
    k = FigureField(label=_("Coverage factor k"), required=False, help_text=_("2 unless you give k or p."))
    p = FigureField(
        label=_("Coverage probability p"), required=False, help_text=_("Such as 0.95; k is then Student's t.")
    )
    rounding = forms.ChoiceField(
        label=_("Rounding of U"), choices=lambda: [(key, local(text)) for key, text in ROUNDINGS.items()]
    )
    limit = FigureField(label=_("Limit (±)"), required=False, help_text=_("For the limit/U check in the report."))
    overview = _text(_("Overview"), 5000, widget=forms.Textarea({"rows": 3}), help_text=_("Opens the report."))
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    result: tuple[Budget, list[Problem]] | None = None

    def __init__(self, saved: SavedBudget | None, **options: Any) -> None:
        super().__init__(initial=_as_typed(saved) if saved else {}, **options)
        self.document: dict[str, Any] = {}
        self._stored_rounding = saved.document.get("rounding") if saved else None

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors.keys() - {"title"}:
            return data
        names = [row["name"] for row in data["inputs"]]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise forms.ValidationError({"inputs": _("The symbol “%(name)s” is used twice.") % {"name": repeated[0]}})
        # A rule by step, which came from a file, stays until another is chosen.
        kept = rounding_choice(self._stored_rounding) == data["rounding"]
        document = {
            **{key: data[key] for key in ("model", "symbol", "unit", "limit", "convert_units")},
            "inputs": {row["name"]: _input(row) for row in data["inputs"]},
            "correlations": [[row["a"], row["b"], row["r"]] for row in data["correlations"]],
            "simultaneous": data["simultaneous"].replace(",", " ").split(),
            "coverage": {key: data[key] for key in ("k", "p") if data[key]},
            "rounding": self._stored_rounding if kept else rounding_rule(data["rounding"]),
        }
        self.document = {key: value for key, value in document.items() if value}
        try:
            self.result = compute_budget(self.document)
        except InputError as error:
            for problem in error.problems:
                self._show(problem)
        return data

    def _show(self, problem: Problem) -> None:
        field, _dot, rest = problem.path.partition(".")
        field = {"coverage": "p"}.get(field, field)
        cause = local(problem.text)
        if field == "inputs" and rest:
            cause = named(rest.replace(".", " › "), cause)
        self.add_error(field if field in self.fields else None, cause)


def _input(row: dict[str, str]) -> dict[str, Any]:
    kind, figure = row["kind"], row.get("figure", "")
    given: dict[str, Any] = {key: row[key] for key in ("label", "unit", "dof", "k") if key in row}
    if kind == "pooled":
        return given | {"readings": split_series(row["value"]), "pooled": [split_series(s) for s in figure.split("|")]}
    # A figure that the chosen evaluation has no use for is passed on, to be refused rather than ignored.
    spare = {"u": figure} if figure else {}
    if kind in ("bessel", "range"):
        return given | spare | {"readings": split_series(row["value"]), "method": kind}
    if kind == "exact":
        return given | {"value": row["value"]} | ({"half_width": figure} if figure else {})
    if kind in ("u", "U"):
        return given | {"value": row["value"], kind: figure}
    return given | {"value": row["value"], "half_width": figure, "distribution": kind}


def _row(name: str, given: dict[str, Any]) -> dict[str, Any]:
    def joined(readings: list[Any]) -> str:
        return " ".join(map(str, readings))

    row = given | {"name": name}
    if given.get("readings"):
        kind = "pooled" if given.get("pooled") else given.get("method", "bessel")
        return row | {
            "kind": kind,
            "value": joined(given["readings"]),
            "figure": " | ".join(map(joined, given.get("pooled", []))),
        }
    key = next((key for key in ("u", "U", "half_width") if given.get(key) is not None), None)
    return row | {"kind": given.get("distribution") or key or "exact", "figure": given[key] if key else ""}


def _as_typed(saved: SavedBudget) -> dict[str, Any]:
    document = stored_document(saved)
    return {
        "convert_units": False,
        **document,
        **document.get("coverage", {}),
        "title": saved.title,
        "overview": saved.overview,
        "revision": saved.revision,
        "inputs": [_row(name, given) for name, given in document["inputs"].items()],
        "correlations": [dict(zip("abr", pair, strict=True)) for pair in document.get("correlations", [])],
        "simultaneous": " ".join(document.get("simultaneous", [])),
        "rounding": rounding_choice(document.get("rounding")),
    }

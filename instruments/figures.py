"""What the register says of a standard, in the form that a sheet carries."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from common.numbers import plain
from common.problems import Refusal
from common.standards import Use, choose_use
from common.text import say
from common.units import conversion, require_conversion
from instruments.models import Calibration

Figures = dict[str, Any]


def drift_since_previous(calibration: Calibration) -> Decimal | None:
    """The largest change of the value, or of a correction at the same point and channel."""
    history = list(calibration.standard.calibrations.all())
    position = history.index(calibration)
    if not position:
        return None
    before, after = (_comparable(c) for c in history[position - 1 : position + 1])
    return max((abs(after[key] - before[key]) for key in before.keys() & after.keys()), default=None)


def _comparable(calibration: Calibration) -> dict[object, Decimal]:
    figures: dict[object, Decimal] = {
        (Decimal(point["at"]), point.get("channel")): Decimal(point["correction"]) for point in calibration.points
    }
    return figures | ({"value": Decimal(calibration.value)} if calibration.value else {})


def as_on_sheet(calibration: Calibration, unit: str, preferred: Use) -> Figures:
    """`preferred` is how the procedure would use it where the register leaves that open.

    The figures are in `unit` where a decimal factor leads there. Otherwise they name their own, and the engine
    converts them as fractions.
    """
    standard = calibration.standard
    require_conversion(standard.unit, unit or standard.unit, standard)
    factor = conversion(standard.unit, unit or standard.unit)

    def scaled(figure: str | Decimal) -> str:
        return plain(Decimal(figure) * (factor or 1))

    has_mpe = bool(calibration.mpe or calibration.mpe_relative)
    use = choose_use(standard.use, preferred, has_mpe, bool(calibration.U or calibration.points))
    drift = drift_since_previous(calibration)
    in_unit = {
        "value": (standard.nominal or calibration.value) if use == "nominal" else calibration.value,
        "U": calibration.U,
        "mpe": calibration.mpe,
        "resolution": standard.resolution,
        "drift": standard.drift if drift is None else plain(drift),
    }
    figures: Figures = {"name": str(standard), "use": use} | ({} if factor else {"unit": standard.unit})
    figures |= {key: scaled(figure) for key, figure in in_unit.items() if figure}
    figures |= {key: figure for key in ("k", "mpe_relative") if (figure := getattr(calibration, key))}
    if standard.range_low:
        figures["range"] = [scaled(standard.range_low), scaled(standard.range_high)]
    if calibration.points:
        figures["points"] = [p | {key: scaled(p[key]) for key in ("at", "correction", "U")} for p in calibration.points]
    if calibration.specification:
        figures["specification"] = calibration.specification
    if standard.properties:
        figures["properties"] = {
            row["name"]: {"value": row["value"], "unit": row.get("unit", "")} for row in standard.properties
        }
    return figures


def as_found(calibration: Calibration, unit: str, preferred: Use) -> Figures:
    """With the value or corrections that showed it to be out of tolerance, even if it is used at its nominal value."""
    figures, history = as_on_sheet(calibration, unit, preferred), list(calibration.standard.calibrations.all())
    if position := history.index(calibration):  # the shift is now corrected for, so it must not count as drift too
        earlier = as_on_sheet(history[position - 1], unit, preferred)
        figures = {key: x for key, x in figures.items() if key != "drift"} | {
            key: earlier[key] for key in earlier.keys() & {"drift"}
        }
    if calibration.value:
        factor = conversion(calibration.standard.unit, unit or calibration.standard.unit)
        figures["value"] = plain(Decimal(calibration.value) * (factor or 1))
    return figures | ({"use": "certified"} if calibration.points else {})


def shared_figures(parts: Sequence[Figures]) -> Figures:
    """What weights used together have besides `combined`: the sums of MPE and drift, and the properties of them all."""
    sums = {
        key: plain(sum((Decimal(part.get(key, 0)) for part in parts), Decimal(0)))
        for key, among in (("mpe", all), ("drift", any))  # a new piece has no drift yet, and the others keep theirs
        if among(key in part for part in parts)
    }
    own = [part.get("properties", {}) for part in parts]
    alike = {name: stated for name, stated in own[0].items() if all(other.get(name) == stated for other in own)}
    return sums | ({"properties": alike} if alike else {})


def nominal_figure(calibrations: Sequence[Calibration], unit: str) -> Figures:
    """The sum of the nominal values, if each has one, in the unit that `as_on_sheet` gives."""
    standards = [calibration.standard for calibration in calibrations]
    if not all(standard.nominal for standard in standards):
        return {}
    values = (Decimal(own.nominal) * (conversion(own.unit, unit or own.unit) or 1) for own in standards)
    return {"nominal": plain(sum(values, Decimal(0)))}


def combined(parts: Sequence[Figures]) -> Figures:
    """Weights used together. Their errors are correlated, so MPEs and uncertainties add plainly."""
    if len(parts) == 1:
        return parts[0]
    if len({part.get("unit") for part in parts}) > 1:
        raise Refusal(
            say("Standards used together must be registered in decimal multiples of the record's unit, or in one unit.")
        )

    def total(key: str) -> str:
        for part in parts:
            if key not in part:
                raise Refusal(say("{name} has no value, U or MPE to add to the others.", name=part["name"]))
        return plain(sum((Decimal(part[key]) for part in parts), Decimal(0)))

    figures: Figures = {"name": " + ".join(part["name"] for part in parts), "value": total("value")}
    figures |= {"unit": parts[0]["unit"]} if "unit" in parts[0] else {}
    if all(part["use"] == "nominal" for part in parts):
        return figures | {"use": "nominal", "mpe": total("mpe")}
    if any(part["use"] == "nominal" for part in parts):
        raise Refusal(say("Weights used together must all be used at nominal value, or all at certified value."))
    total("U")
    expanded = sum(2 * Decimal(part["U"]) / Decimal(part["k"]) for part in parts)
    return figures | {"use": "certified", "U": plain(Decimal(expanded)), "k": "2"}

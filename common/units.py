"""Spellings of units, and conversion between decimal multiples of one unit."""

import unicodedata
from decimal import Decimal

_SPELLINGS = {
    "°C": "℃", "°c": "℃", "oC": "℃", "C": "℃", "degC": "℃", "度": "℃", "摄氏度": "℃", "°C/min": "℃/min",
    "°F": "℉", "oF": "℉", "degF": "℉", "华氏度": "℉",
    "ml": "mL", "毫升": "mL", "ul": "μL", "uL": "μL", "um": "μm", "ug": "μg",
    "克": "g", "毫克": "mg", "毫米": "mm", "秒": "s", "sec": "s", "分钟": "min", "%rh": "%RH",
}  # fmt: skip
_PREFIXES = {"M": 6, "k": 3, "": 0, "c": -2, "m": -3, "μ": -6, "n": -9}
_MULTIPLES = {
    prefix + base: (base, power)
    for base in ("g", "m", "L", "s", "V", "A", "Ω", "Pa", "W", "N", "Hz")
    for prefix, power in _PREFIXES.items()
}


def canonical_unit(unit: str) -> str:
    """One spelling for each unit: `°C`, `C` and `℃` all give `℃`."""
    folded = unicodedata.normalize("NFKC", unit).replace(" ", "")
    return _SPELLINGS.get(folded, folded)


def conversion(source: str, target: str) -> Decimal | None:
    """The exact factor from one unit to another, or None where they are not multiples of one unit."""
    source, target = canonical_unit(source), canonical_unit(target)
    if source == target:
        return Decimal(1)
    if source in _MULTIPLES and target in _MULTIPLES and _MULTIPLES[source][0] == _MULTIPLES[target][0]:
        return Decimal(1).scaleb(_MULTIPLES[source][1] - _MULTIPLES[target][1])
    return None

"""Units in the notation of the Digital SI (D-SI)."""

import re

from common.units import canonical_unit

_PREFIXES = {"G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "d": "deci", "c": "centi", "m": "milli"}
_PREFIXES |= {"μ": "micro", "n": "nano", "p": "pico"}
_PREFIXABLE = {
    "m": "metre", "g": "gram", "s": "second", "A": "ampere", "K": "kelvin", "mol": "mole", "cd": "candela",
    "N": "newton", "Pa": "pascal", "J": "joule", "W": "watt", "V": "volt", "F": "farad", "Ω": "ohm", "S": "siemens",
    "T": "tesla", "H": "henry", "lx": "lux", "rad": "radian", "L": "litre", "Hz": "hertz",
}  # fmt: skip
# The prefixes from centi to hecto are taken only in their usual units: dH is a hardness, not a decihenry.
_RARE_PREFIXES, _USUAL = "cdh", ("cm", "dm", "cg", "cL", "dL", "hL", "hPa", "cN", "dS", "cmol")
_LOOKALIKES = ("pH", "Gs")  # acidity and the gauss
_AMBIGUOUS = ("C", "度")  # Calibook reads both as ℃, but on an instrument they may be a charge and an angle
_UNITS = {
    **{
        sign + unit: rf"\{prefix}\{name}"
        for sign, prefix in _PREFIXES.items()
        for unit, name in _PREFIXABLE.items()
        if sign + unit not in _LOOKALIKES and (sign not in _RARE_PREFIXES or sign + unit in _USUAL)
    },
    **{unit: rf"\{name}" for unit, name in _PREFIXABLE.items()},
    "kg": r"\kilogram", "℃": r"\degreecelsius", "min": r"\minute",
    "h": r"\hour", "d": r"\day", "t": r"\tonne", "°": r"\degree", "%": r"\percent",
    "%RH": r"\percent", "dB": r"\decibel", "1": r"\one",
}  # fmt: skip


def dsi_unit(unit: str) -> str | None:
    """`J/g` → `\\joule\\gram\\tothe{-1}`. None for a unit that the SI does not have, such as psi."""
    if unit.strip() in _AMBIGUOUS:
        return None
    above, _, below = canonical_unit(unit or "1").partition("/")
    written = ""
    for side, sign in ((above, 1), (below.strip("()"), -1)):
        for factor in filter(None, re.split(r"[·*]", side)):
            match = re.fullmatch(r"(\D+?)\^?([234])?|1", factor)
            if not match or (name := canonical_unit(match[1] or "1")) not in _UNITS:
                return None
            power = sign * int(match[2] or 1)
            written += _UNITS[name] + (rf"\tothe{{{power}}}" if power != 1 else "")
    return written or None

"""Units in the notation of the Digital SI (D-SI)."""

import re

from common.units import Conversion, canonical_unit, find_conversion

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
_TO_CONVERT_TO = ("Pa", "N", "N·m", "m", "kg", "L", "V", "A", "Ω", "W", "J", "Hz", "1")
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
    "%RH": r"\percent", "dB": r"\decibel", "1": r"\one", "′": r"\arcminute", "′′": r"\arcsecond",
}  # fmt: skip


def dsi_unit(unit: str) -> str | None:
    """`J/g` → `\\joule\\gram\\tothe{-1}`. None for a unit that the SI does not have, such as psi."""
    spaced = re.sub(r"(?<=[A-Za-z]) +(?=[A-Za-z])", "·", unit.strip())
    if set(re.split(r"[·*/() ]", spaced)) & set(_AMBIGUOUS):
        return None
    above, _, below = canonical_unit(spaced or "1").partition("/")
    if below.strip("()") == "mK":  # W/mK is a conductivity, per metre and kelvin
        return None
    written = ""
    for side, sign in ((above, 1), (below.strip("()"), -1)):
        for factor in filter(None, re.split(r"[·*]", side)):
            match = re.fullmatch(r"(\D+?)\^?([234])?|1", factor)
            if not match or (name := canonical_unit(match[1] or "1")) not in _UNITS:
                return None
            power = sign * int(match[2] or 1)
            written += _UNITS[name] + (rf"\tothe{{{power}}}" if power != 1 else "")
    return written or None


def in_dsi(unit: str) -> tuple[str, Conversion] | None:
    """The unit itself, or else one that its figures convert to without loss: pascals for bar, but nothing for psi."""
    if written := dsi_unit(unit):
        return written, Conversion()
    for other in _TO_CONVERT_TO if canonical_unit(unit) != "℃" else ():
        found = find_conversion(unit, other)
        if found and found.is_decimal and (written := dsi_unit(other)):
            return written, found
    return None

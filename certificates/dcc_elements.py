"""The elements that a Digital Calibration Certificate is built from."""

import re
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element

from certificates.dsi import in_dsi
from common.numbers import plain
from common.text import Text
from common.units import Conversion
from records.certificate.document import Uncertainty


def node(tag: str, *children: Any, **attributes: str) -> Element:
    """Children that are None are left out; one that is no element is the text."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child is not None:
            element.text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(child)).strip()
    return element


def optional(tag: str, text: Any) -> Element | None:
    return node(tag, text) if text else None


def words(tag: str, text: Text | str) -> Element:
    if isinstance(text, str):
        return node(tag, node("content", text))
    return node(tag, node("content", text.zh, lang="zh"), node("content", text.en, lang="en"))


def in_words(name: Text, text: Text | str, **attributes: str) -> Element:
    return node("quantity", words("name", name), words("noQuantity", text), **attributes)


def quantity(name: Text, value: str, unit: str, uncertainty: Uncertainty | None = None, **attributes: str) -> Element:
    """A number in a unit that D-SI lacks is converted exactly, or else stated in words. So is one with a k below 1."""
    tail = f", U = {uncertainty.U} {unit} (k = {uncertainty.k}), p = {uncertainty.p}" if uncertainty else ""
    printed, found = f"{value} {unit}{tail}", in_dsi(unit)
    if found is None or (uncertainty and Decimal(uncertainty.k) < 1):
        return in_words(name, printed, **attributes)
    written, conversion = found
    real = node("si:real", node("si:value", _converted(value, conversion)), node("si:unit", written))
    if uncertainty:
        expanded = node(
            "si:expandedMU",
            node("si:valueExpandedMU", _converted(uncertainty.U, conversion)),
            node("si:coverageFactor", uncertainty.k),
            node("si:coverageProbability", uncertainty.p),
        )
        real.append(node("si:measurementUncertaintyUnivariate", expanded))
    as_printed = None if conversion == Conversion() else words("description", printed)
    return node("quantity", words("name", name), as_printed, real, **attributes)


def series(name: Text, numbers: list[str], unit: str) -> Element:
    if (found := in_dsi(unit)) is None:
        return in_words(name, " ".join([*numbers, unit]))
    listed = " ".join(_converted(number, found[1]) for number in numbers)
    values = node("si:realListXMLList", node("si:valueXMLList", listed), node("si:unitXMLList", found[0]))
    return node("quantity", words("name", name), values)


def _converted(figure: str, conversion: Conversion) -> str:
    return plain(conversion.decimal(Decimal(figure)))


def conformity(verdict: str, is_within_limit: bool) -> Element:
    """An undecided result is conditional, as ILAC-G8 has it: by the side of the limit on which it lies."""
    conditional = "conditionalPass" if is_within_limit else "conditionalFail"
    return node("conformity", conditional if verdict == "undecided" else verdict)

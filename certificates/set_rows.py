"""The pieces of a set that share one certificate take one row among the standards."""

import re
from decimal import Decimal
from fractions import Fraction

from common.units import find_conversion
from records.certificate.document import StandardFacts

_FEWEST = 3
_QUANTITY = re.compile(r"(?P<before>[^0-9]*)(?P<number>[0-9][0-9.]*) (?P<unit>[^\s*]+)(?P<after>.*)")


def with_sets_joined(standards: list[StandardFacts]) -> list[StandardFacts]:
    sets: dict[tuple[object, ...], list[StandardFacts]] = {}
    for one in standards:
        key = (one.name, one.model, one.serial, one.certificate, one.valid_until, one.calibrated_by)
        sets.setdefault(key, []).append(one)
    return [row for pieces in sets.values() for row in (pieces if len(pieces) < _FEWEST else [_joined(pieces)])]


def _joined(pieces: list[StandardFacts]) -> StandardFacts:
    accuracies = [piece.accuracy.split("; ") for piece in pieces]
    if len(set(map(len, accuracies))) > 1:
        accuracies = [[piece.accuracy] for piece in pieces]
    accuracy = "; ".join(_span(list(alike)) for alike in zip(*accuracies, strict=True))
    return pieces[0].model_copy(
        update={"range": _span([piece.range.rstrip("*") for piece in pieces]), "accuracy": accuracy}
    )


def _span(texts: list[str]) -> str:
    """From the least to the most where they differ in one quantity alone, and otherwise each of them."""
    texts = list(dict.fromkeys(texts))
    found = [match for text in texts if (match := _QUANTITY.fullmatch(text))]
    if len(texts) == 1 or len(found) < len(texts) or len({(match["before"], match["after"]) for match in found}) > 1:
        return ", ".join(texts)
    sizes = {}
    for match in found:
        if (conversion := find_conversion(match["unit"], found[0]["unit"])) is None:
            return ", ".join(texts)
        sizes[f"{match['number']} {match['unit']}"] = conversion.difference(Fraction(Decimal(match["number"])))
    ends = (choose(sizes, key=sizes.__getitem__) for choose in (min, max))
    return found[0]["before"] + "～".join(ends) + found[0]["after"]

"""Sets of weights or gauge blocks. Their pieces are standards with one name and serial number, and one certificate."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from accounts import audit
from accounts.models import User
from common.problems import Refusal
from common.text import say
from instruments import register
from instruments.models import Calibration, Standard


@dataclass(frozen=True)
class Piece:
    """Its figures are all in its `unit`."""

    nominal: str
    unit: str
    mark: str
    figures: dict[str, str]

    @property
    def key(self) -> tuple[Decimal, str, str]:
        return Decimal(self.nominal), self.unit, self.mark


def pieces_with(standard: Standard) -> list[Standard]:
    """The whole set, or nothing for a standard that stands alone."""
    pieces = list(_pieces(standard.name, standard.serial)) if standard.nominal else []
    return pieces if len(pieces) > 1 else []


def _pieces(name: str, serial: str) -> list[Standard]:
    return list(Standard.objects.filter(name=name, serial=serial).exclude(nominal="").order_by("id"))


def require_same_set(facts: dict[str, Any]) -> None:
    """Before a set is entered as new: pieces that are registered already would keep their own facts."""
    for piece in _pieces(facts["name"], facts["serial"]):
        if any(getattr(piece, name) != fact for name, fact in facts.items()):
            text = say("{name} is already registered with other facts. Edit it, or open its set.", name=piece)
            raise Refusal(text, "repeated")


def calibrate_set(
    actor: User, facts: dict[str, Any], certificate: dict[str, Any], pieces: Sequence[Piece]
) -> list[Standard]:
    """Give each piece a calibration under this certificate. One that is not registered yet gets the `facts`."""
    with audit.changing():
        known = {(Decimal(one.nominal), one.unit, one.mark): one for one in _pieces(facts["name"], facts["serial"])}
        standards = []
        for piece in pieces:
            if (standard := known.get(piece.key)) is None:
                standard = Standard(**facts, nominal=piece.nominal, unit=piece.unit, mark=piece.mark)
                register.save(actor, standard)
            elif standard.calibrations.filter(number=certificate["number"]).exists():
                raise Refusal(say("{name} already has this certificate.", name=standard), "repeated", "number")
            register.save(actor, Calibration(standard=standard, **certificate, **piece.figures))
            standards.append(standard)
    return standards

"""The units of a measurement model: converting its inputs, or saying where they plainly disagree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from budgets.engine.formulas import exact, model
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.reference import DEFINITIONS
from common.problems import Refusal
from common.text import Text, say, shorten
from common.units import ANGLE, Unit, canonical_unit, find_conversion, unit_of

_ONE = Unit()
_TRIGONOMETRIC = ("sin", "cos", "tan")
_DIFFERENCES = ("mK", "μK", "uK", "毫开")
_AS_ANGLES = {"度": "°", "分": "′", "秒": "″"}  # tried where a temperature or a time does not fit
Units = tuple[tuple[str, str], ...]


def _without_angle(unit: Unit) -> Unit:
    """In a model a radian is the number one, so that a length times an angle is a length."""
    return replace(unit, dimension=frozenset(part for part in unit.dimension if part[0] != ANGLE))


def _has_angle(written: str) -> bool:
    return any(name == ANGLE for name, _ in unit_of(written).dimension)


def _constant(node: Node) -> Fraction | None:
    """The value of a part that reads no input."""
    return None if set(node.names()) - exact.CONSTANTS.keys() else model.run(node, {}, model.EXACT)


def _number(value: Fraction) -> Node:
    return Node("number", value, (), repr(float(value)))


def _binary(sign: str, left: Node, right: Node) -> Node:
    return Node("binary", sign, (left, right), f"({left.source} {sign} {right.source})")


def _scaled(node: Node, factor: Fraction) -> Node:
    return node if factor == 1 else _binary("*", node, _number(factor))


def _rebuilt(node: Node, *parts: Node) -> Node:
    if node.kind == "binary":
        return _binary(node.value, *parts)
    inside = ", ".join(part.source for part in parts)
    return Node(node.kind, node.value, parts, f"(-{inside})" if node.kind == "negate" else f"{node.value}({inside})")


@dataclass(frozen=True)
class Converted:
    """A model with its conversions written in. `warning` names the temperatures that changed their scale."""

    formula: Node
    warning: Text | None = None


@dataclass(frozen=True)
class _Term:
    """`origins` counts the temperatures in a sum: 1 for a temperature, 0 for a difference.

    `is_mixed` marks a sum of different units, beside which a bare number could be in either.
    `has_offset` marks what may be a temperature in ℃ or ℉, which cannot be multiplied.
    """

    node: Node
    unit: Unit = _ONE
    origins: Fraction = Fraction(0)
    is_mixed: bool = False
    has_offset: bool = False


@lru_cache(maxsize=512)
def converted(formula: Node, inputs: Units, result: str, is_difference: bool = False) -> Converted:
    """The model from its inputs' own units to the result's. Raises Refusal where that cannot be done."""
    try:
        return _converted(formula, inputs, result, is_difference)
    except Refusal as refusal:
        as_angles = tuple((name, _AS_ANGLES.get(unit, unit)) for name, unit in inputs)
        if as_angles == inputs:
            raise
        try:
            return _converted(formula, as_angles, _AS_ANGLES.get(result, result), is_difference)
        except Refusal:
            raise refusal from None


def _converted(formula: Node, inputs: Units, result: str, is_difference: bool) -> Converted:
    converter = _Converter(formula, dict(inputs), result, is_difference)
    term = converter.term(formula)
    if term.unit.dimension != converter.result.dimension:
        if not result:
            raise Refusal(say("The model's result has a unit. Give it."), "units")
        raise Refusal(say("With these inputs' units the model does not give {unit}.", unit=result), "units")
    if result.endswith("Hz") and converter.is_angle(formula) and not set(formula.names()) & exact.CONSTANTS.keys():
        raise Refusal(say("An angular speed is no frequency. Divide it by 2*pi."), "units")
    if term.origins not in ((0,) if converter.result.zero is None else (0, 1)):
        raise converter.unclear_temperatures(formula)
    factor = term.unit.size / converter.result.size
    _refuse_conversion_by_hand(formula, [*converter.factors, factor])
    warning = None
    if converter.shifted:
        warning = say(
            "These are taken as temperatures, and converted with their offset: {names}. "
            "For a difference or a correction write Δ before the unit, as in ΔK.",
            names=", ".join(converter.shifted),
        )
    return Converted(_scaled(term.node, factor), warning)


def _refuse_conversion_by_hand(formula: Node, factors: list[Fraction]) -> None:
    """`1000 * (a - b)` from mm to μm would be converted twice."""
    for node in formula.walk():
        for part in node.parts if node.kind == "binary" and node.value in ("*", "/") else ():
            by_hand = _constant(part)
            if by_hand and any(_may_convert(abs(by_hand), factor) for factor in factors if factor != 1):
                text = say(
                    "The factor {factor} seems to convert a unit by hand. Calibook converts here, so remove it.",
                    factor=shorten(part.source),
                )
                raise Refusal(text, "units")


def _may_convert(by_hand: Fraction, factor: Fraction) -> bool:
    """People round a factor such as 6.895, and write one such as π/180 or 10⁶ in two steps."""
    if (power := abs(math.log10(by_hand))) >= 2 and math.isclose(power, round(power)):
        return True
    sizes = (factor, 1 / factor, exact.CONSTANTS["pi"] / factor)
    return any(math.isclose(by_hand, size, rel_tol=1e-3) for size in sizes)


@dataclass
class _Converter:
    """Temperatures on different scales are all brought to one: the result's, or else the kelvin."""

    formula: Node
    written: Mapping[str, str]
    written_result: str
    is_difference: bool
    factors: list[Fraction] = field(default_factory=list)
    shifted: dict[str, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.result = self._unit(self.written_result, self.is_difference)
        self.units = {name: self._unit(self.written[name]) for name in self.formula.names() if name in self.written}
        zeros = {unit.zero for unit in (self.result, *self.units.values())} - {None}
        self.scale = None if len(zeros) < 2 else unit_of("K") if self.result.zero is None else self.result

    @staticmethod
    def _unit(written: str, is_difference: bool = False) -> Unit:
        unit = _without_angle(unit_of(written))
        return replace(unit, zero=None) if is_difference or canonical_unit(written) in _DIFFERENCES else unit

    def unclear_temperatures(self, node: Node) -> Refusal:
        text = say(
            "“{part}” mixes scales of temperature, and cannot be read as a temperature or a difference. "
            "Use one scale, or write Δ before the unit of each difference, as in ΔK.",
            part=shorten(node.source),
        )
        return Refusal(text, "units")

    def in_unit(self, term: _Term, unit: Unit) -> Node:
        self.factors.append(term.unit.size / unit.size)
        return _scaled(term.node, self.factors[-1])

    def term(self, node: Node) -> _Term:
        if node.kind == "name" and node.value in self.units:
            return self._input(node)
        if not node.parts:
            return _Term(node)
        terms = [self.term(part) for part in node.parts]
        if node.kind == "negate":
            return replace(terms[0], node=_rebuilt(node, terms[0].node), origins=-terms[0].origins)
        if node.value in ("+", "-"):
            return self._sum(node, *terms)
        if node.value in ("*", "/"):
            return self._product(node, *terms)
        if node.value in DEFINITIONS:
            return self._reference(node, terms)
        self._require_kelvin(node, terms)
        if node.value in ("**", "sqrt"):
            return self._power(node, terms)
        if node.value == "abs":
            return replace(terms[0], node=_rebuilt(node, terms[0].node))
        if node.value == "atan2":
            self._require_alike(node, *terms)
            return _Term(_rebuilt(node, terms[0].node, self.in_unit(terms[1], terms[0].unit)))
        return _Term(_rebuilt(node, self._pure(node, terms[0])))

    def _input(self, node: Node) -> _Term:
        unit = self.units[node.value]
        if self.scale is None or self.scale.zero is None or unit.zero is None:
            # Beside ℉ a bare 20 is too easily meant as ℃.
            return _Term(node, unit, is_mixed=bool(unit.zero) and unit.size != 1, has_offset=bool(unit.zero))
        on_scale = _scaled(node, unit.size / self.scale.size)
        if unit.zero != self.scale.zero:
            on_scale = _binary("+", on_scale, _number((unit.zero - self.scale.zero) / self.scale.size))
            self.shifted[node.value] = None
        return _Term(on_scale, self.scale, Fraction(1), is_mixed=True)

    def _is_bare(self, node: Node) -> bool:
        return not set(node.names()) & self.units.keys()

    def is_angle(self, node: Node) -> bool:
        return any(_has_angle(self.written[name]) for name in node.names() if name in self.units)

    def _sum(self, node: Node, left: _Term, right: _Term) -> _Term:
        """A bare number is in the unit of what it is added to: `t - 20`. Beside % or ppm it is a plain number."""
        for bare, own, other in ((node.parts[0], left, right), (node.parts[1], right, left)):
            if not self._is_bare(bare):
                continue
            value = _constant(bare)
            is_whole = not other.unit.dimension and other.unit.size != 1 and not self.is_angle(node)
            if value and (other.is_mixed if not is_whole else abs(value) != 1):
                text = say(
                    "In “{part}” the unit of {number} is not clear. Make it an input with a unit.",
                    part=shorten(node.source),
                    number=shorten(bare.source),
                )
                raise Refusal(text, "units")
            if not is_whole:
                left, right = (replace(term, unit=other.unit) if term is own else term for term in (left, right))
        self._require_alike(node, left, right)
        unit = right.unit if right.origins and not left.origins else left.unit
        total = _rebuilt(node, self.in_unit(left, unit), self.in_unit(right, unit))
        origins = left.origins + (right.origins if node.value == "+" else -right.origins)
        is_mixed = left.is_mixed or right.is_mixed or left.unit.size != right.unit.size
        is_taken_apart = any(map(self._is_bare, node.parts)) or (node.value == "-" and right.has_offset)
        has_offset = (left.has_offset or right.has_offset) and not is_taken_apart
        return _Term(total, unit, origins, is_mixed and bool(unit.dimension), has_offset)

    def _product(self, node: Node, left: _Term, right: _Term) -> _Term:
        product = _rebuilt(node, left.node, right.node)
        if self._is_bare(node.parts[1]) and (by := _constant(node.parts[1])):
            return replace(left, node=product, origins=left.origins * (by if node.value == "*" else 1 / by))
        if node.value == "*" and self._is_bare(node.parts[0]):
            return replace(right, node=product, origins=right.origins * (_constant(node.parts[0]) or 0))
        self._require_kelvin(node, [left, right])
        unit = left.unit * right.unit ** (1 if node.value == "*" else -1)
        # In `V/I - 100` nobody wrote the quotient's unit, so the 100 cannot take it.
        is_derived = unit.size != 1 and unit not in (left.unit, right.unit)
        is_mixed = left.is_mixed or right.is_mixed or is_derived
        return _Term(product, unit, is_mixed=is_mixed and bool(unit.dimension))

    def _power(self, node: Node, terms: list[_Term]) -> _Term:
        base = terms[0]
        power = Fraction(1, 2) if node.value == "sqrt" else None
        if power is None and self._is_bare(node.parts[1]):
            power = _constant(node.parts[1])
        if power is None:
            return _Term(_rebuilt(node, *(self._pure(node, term) for term in terms)))
        rest = [term.node for term in terms[1:]]
        dimension = frozenset((name, own * power) for name, own in base.unit.dimension if power)
        size = exact.power(base.unit.size, power)
        if abs(power) <= 12 and power.denominator <= 3 and size**power.denominator == base.unit.size**power.numerator:
            return _Term(_rebuilt(node, base.node, *rest), Unit(dimension, size), is_mixed=base.is_mixed)
        return _Term(_rebuilt(node, self.in_unit(base, _ONE), *rest), Unit(dimension), is_mixed=bool(dimension))

    def _reference(self, node: Node, terms: list[_Term]) -> _Term:
        definition, arguments = DEFINITIONS[node.value], []
        for term, part, (written, _, _) in zip(terms, node.parts, definition.parameters.values(), strict=True):
            unit = unit_of(written)
            if not self._is_bare(part) and (term.unit.dimension, term.unit.zero) != (unit.dimension, unit.zero):
                raise Refusal(say("“{part}” needs {unit} here.", part=shorten(node.source), unit=written), "units")
            arguments.append(term.node if self._is_bare(part) else self.in_unit(term, unit))
        return _Term(_rebuilt(node, *arguments), unit_of(definition.unit))

    def _pure(self, node: Node, term: _Term) -> Node:
        if term.unit.dimension:
            raise Refusal(say("“{part}” needs a number without a unit.", part=shorten(node.source)), "units")
        return self.in_unit(term, _ONE)

    def _require_kelvin(self, node: Node, terms: list[_Term]) -> None:
        """Only a temperature counted from absolute zero can be multiplied."""
        if self.scale and self.scale.zero and any(term.origins for term in terms):
            raise self.unclear_temperatures(node)
        if node.value != "abs" and any(term.has_offset for term in terms):
            text = say(
                "“{part}” multiplies or divides by a figure in ℃ or ℉. Give a temperature in K, "
                "or write Δ before the unit of a difference, as in Δ℃.",
                part=shorten(node.source),
            )
            raise Refusal(text, "units")

    def _require_alike(self, node: Node, left: _Term, right: _Term) -> None:
        if left.unit.dimension != right.unit.dimension:
            raise Refusal(_unlike(node, self.written), "units")


def _unlike(node: Node, written: Mapping[str, str]) -> Text:
    units = ", ".join(f"{name}: {written[name] or '1'}" for name in node.names() if name in written)
    return say("The units in “{part}” do not agree ({units}).", part=shorten(node.source), units=units)


@lru_cache(maxsize=512)
def disagreement(formula: Node, inputs: Units, result: str) -> Text | None:
    """For a model that converts nothing. Any bare factor may be its own conversion, so only plain cases are told."""
    written = dict(inputs)
    used = {canonical_unit(written[name]) for name in formula.names() if name in written}
    if used <= {canonical_unit(result), ""} and not formula.names("call"):
        return None
    try:
        unit, expected = _plain_unit(formula, written), _known(result)
    except Refusal as refusal:
        return say("{cause} This model converts nothing, so check its result.", cause=refusal.text)
    if unit and expected and unit != expected:
        cause = say("With these inputs' units the model does not give {unit}.", unit=result)
        return say("{cause} This model converts nothing, so check its result.", cause=cause)
    return None


def _known(written: str) -> Unit | None:
    """℃ and K are one unit here, since either may be a difference."""
    unit = unit_of(written)
    return replace(_without_angle(unit), zero=None) if written and unit.is_known else None


def _is_count(node: Node) -> bool:
    """Such as the 2 of a mean, which converts nothing."""
    return node.kind == "number" and node.value in range(1, 10)


def _plain_unit(node: Node, written: Mapping[str, str]) -> Unit | None:
    """None where it cannot be told."""
    if node.kind == "name":
        return _known(written.get(node.value, ""))
    if node.kind == "number":
        return None
    units = [_plain_unit(part, written) for part in node.parts]
    known = [unit for unit in units if unit]
    if node.kind == "negate" or node.value == "abs":
        return units[0]
    if node.value in ("+", "-"):
        if len(set(known)) > 1:
            raise Refusal(_unlike(node, written))
        return known[0] if known else None
    if node.value in ("*", "/"):
        left, right = (_ONE if _is_count(part) else unit for part, unit in zip(node.parts, units, strict=True))
        return left * right ** (1 if node.value == "*" else -1) if left and right and known else None
    if node.value == "**":
        power = node.parts[1].value if node.parts[1].kind == "number" else 0
        return units[0] ** int(power) if units[0] and power in range(1, 5) else None
    if node.value in _TRIGONOMETRIC:
        if known and known[0] != _ONE:
            raise Refusal(say("“{part}” needs an angle in radians.", part=shorten(node.source)))
        return _ONE
    return None


def differ(source: str, target: str) -> bool:
    """Whether a figure that passes unconverted from one unit to the other is plainly wrong."""
    if not source or not target or canonical_unit(source) == canonical_unit(target):
        return False
    found = find_conversion(source, target)
    return found.factor != 1 if found else bool(_known(source) and _known(target))

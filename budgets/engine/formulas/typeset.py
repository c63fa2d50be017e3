"""A budget in writing: its symbols, its model as LaTeX, and figures that are read but not reported."""

import math
import re
from fractions import Fraction

from budgets.engine.formulas.parsing import Node
from budgets.engine.gum.rounding import round_value
from common.numbers import significant

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η", "theta": "θ",
    "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ",
    "phi": "φ", "chi": "χ", "psi": "ψ", "omega": "ω", "Delta": "Δ", "Theta": "Θ", "Phi": "Φ", "Omega": "Ω",
}  # fmt: skip
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 4}


def symbol_parts(name: str) -> tuple[str, str]:
    """`T_d` → (T, d); `rho_w` → (ρ, w); `delta_m_s` → (δm, s)."""
    words = [_GREEK.get(word, word) for word in name.split("_")]
    if len(words) > 1 and words[0] in ("δ", "Δ"):
        words[:2] = [words[0] + words[1]]
    return words[0], ",".join(words[1:])


def symbol(name: str) -> str:
    base, subscript = (re.sub(r"[^\w,]", "", part) for part in symbol_parts(name))
    return rf"{{{base}}}_{{\mathrm{{{subscript}}}}}" if subscript else f"{{{base}}}"


def latex(node: Node, binding: int = 0) -> str:
    """`binding` is how tightly the surrounding operator binds; a looser formula gets brackets."""
    if node.kind == "name":
        return symbol(node.value)
    if node.kind == "number":
        mantissa, _, exponent = node.source.lower().partition("e")
        written, own = (rf"{mantissa}\times 10^{{{int(exponent)}}}", 2) if exponent else (mantissa, 9)
    elif node.kind == "negate":
        written, own = "-" + latex(node.parts[0], 2), 1
    elif node.kind == "call":
        written, own = _call(node.value, ", ".join(latex(part) for part in node.parts)), 9
    elif node.value == "/":
        written, own = rf"\frac{{{latex(node.parts[0])}}}{{{latex(node.parts[1])}}}", 3
    elif node.value == "**":
        written, own = f"{{{latex(node.parts[0], 5)}}}^{{{latex(node.parts[1])}}}", 4
    else:
        own = _BINDING[node.value]
        sign = r"\cdot" if node.value == "*" else node.value
        written = f"{latex(node.parts[0], own)} {sign} {latex(node.parts[1], 2)}"
    return rf"\left({written}\right)" if own < binding else written


def _call(function: str, arguments: str) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{arguments}}}"
    if function == "abs":
        return rf"\left|{arguments}\right|"
    name = {"log": "ln"}.get(function, function).replace("_", r"\_")
    return rf"\mathrm{{{name}}}\left({arguments}\right)"


def freedom(dof: float | None) -> str:
    return "∞" if dof is None else significant(dof, 3 if dof < 1000 else 6)


def beside(number: float, u: float) -> str:
    """To the place of the third digit of u."""
    return round_value(Fraction(number), math.floor(math.log10(u)) - 2) if u else significant(number)

"""The rounding rules that forms offer, each under a short name."""

from typing import Any

from common.text import say

ROUNDINGS = {
    "nearest-2": say("Two digits, to the nearest"),
    "up-2": say("Two digits, up"),
    "nearest-1": say("One digit, to the nearest"),
    "up-1": say("One digit, up"),
}


def rounding_choice(rule: dict[str, Any] | None) -> str:
    return f"{rule.get('mode', 'nearest')}-{rule.get('digits') or 2}" if rule else ""


def rounding_rule(choice: str) -> dict[str, str] | None:
    return dict(zip(("mode", "digits"), choice.split("-"), strict=True)) if choice else None

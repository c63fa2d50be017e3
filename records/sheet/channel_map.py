"""Which channel of the standard stood at which position. It matters where corrections are by channel."""

import re
from collections.abc import Iterator

from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.sheet import Sheet
from common.text import Text, say

COMMON = "*"  # no channel has this name, so the position takes the common corrections


def standard_channels(sheet: Sheet) -> list[str]:
    return _channels_of(sheet, list(sheet.standards))


def _channels_of(sheet: Sheet, roles: list[str]) -> list[str]:
    points = [point for role in roles for point in sheet.standards[role].get("points", [])]
    return list(dict.fromkeys(point["channel"] for point in points if point.get("channel")))


def _roles(procedure: Procedure, sheet: Sheet, section: str) -> list[str]:
    """The standards by channel that may have read this section's grid: all but those that only other sections use."""
    own = procedure.sections[section].standards
    of_others = {role for other in procedure.sections.values() for role in other.standards} - set(own) if own else set()
    return [role for role in sheet.standards if role not in of_others and _channels_of(sheet, [role])]


def section_channels(procedure: Procedure, sheet: Sheet, section: str) -> list[str]:
    return _channels_of(sheet, _roles(procedure, sheet, section))


def faults(procedure: Procedure, sheet: Sheet) -> Iterator[tuple[str, Text]]:
    if not standard_channels(sheet):
        return
    positions = dict.fromkeys(
        (path.section, position)
        for path, point in sheet.points()
        for key, _ in procedure.sections[path.section].of_kind("channels")
        for position in point.columns(key)
    )
    found: dict[str, Text] = {}
    taken: dict[tuple[str, str], str] = {}
    for section, position in positions:
        roles, channel = _roles(procedure, sheet, section), sheet.wiring.get(position, position)
        if not roles or channel == COMMON:
            continue
        if not (holders := [role for role in roles if channel in _channels_of(sheet, [role])]):
            found[position] = say("The standard has corrections by channel. Choose the channel that stood here.")
        elif any(taken.setdefault((role, channel), position) != position for role in holders):
            found[position] = say("One channel is chosen for two positions.")
    yield from ((f"wiring.{position}", text) for position, text in found.items())


def same_channel(logged: str, channels: list[str]) -> str | None:
    """The standard's name for a channel of its own export: 通道2 and CH02 are both channel 2."""

    def key(name: str) -> str | int:
        numbers = re.findall(r"[0-9]{1,6}", name)
        return int(numbers[0]) if len(numbers) == 1 else name.casefold()

    matches = [channel for channel in channels if key(channel) == key(logged)]
    return matches[0] if len(matches) == 1 else None

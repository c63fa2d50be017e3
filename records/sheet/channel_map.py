"""Which channel of the standard stood at which position. It matters where corrections are by channel."""

import re
from collections.abc import Iterator

from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.sheet import Sheet
from common.text import Text, say

COMMON = "*"  # no channel has this name, so the position takes the common corrections


def standard_channels(sheet: Sheet) -> list[str]:
    points = [point for standard in sheet.standards.values() for point in standard.get("points", [])]
    return list(dict.fromkeys(point["channel"] for point in points if point.get("channel")))


def faults(procedure: Procedure, sheet: Sheet) -> Iterator[tuple[str, Text]]:
    if not (channels := standard_channels(sheet)):
        return
    tables = [
        point.columns(key)
        for path, point in sheet.points()
        for key, _ in procedure.sections[path.section].of_kind("channels")
    ]
    taken: dict[str, str] = {}
    for position in dict.fromkeys(position for table in tables for position in table):
        channel = sheet.wiring.get(position, position)
        if channel != COMMON and channel not in channels:
            yield (
                f"wiring.{position}",
                say("The standard has corrections by channel. Choose the channel that stood here."),
            )
        elif channel != COMMON and taken.setdefault(channel, position) != position:
            yield f"wiring.{position}", say("One channel is chosen for two positions.")


def same_channel(logged: str, channels: list[str]) -> str | None:
    """The standard's name for a channel of its own export: 通道2 and CH02 are both channel 2."""

    def key(name: str) -> str | int:
        numbers = re.findall(r"[0-9]{1,6}", name)
        return int(numbers[0]) if len(numbers) == 1 else name.casefold()

    matches = [channel for channel in channels if key(channel) == key(logged)]
    return matches[0] if len(matches) == 1 else None

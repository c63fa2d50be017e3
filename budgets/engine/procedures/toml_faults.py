"""What is wrong with a file that is no TOML, in an author's words and not the parser's."""

import re

from common.text import Text, say


def cause_of(error: str, line: str) -> Text:
    """`line` is the one that the parser stopped at."""
    outside_quotes = re.sub(r'"[^"]*"', "", line).partition("#")[0]
    if marks := re.findall("[“”‘’，＝｛｝［］]", outside_quotes):
        return say(
            "“{mark}” is a Chinese mark. Outside a text, use the plain ones of an English keyboard.", mark=marks[0]
        )
    if '"' in outside_quotes or "Unterminated string" in error:
        return say("A text lacks its closing quotation mark.")
    if re.search("overwrite|twice|Duplicate|mutate|redefine", error):
        return say("This key or table is given twice. A table's plain keys must come before its sub-tables.")
    if "Unclosed array" in error:
        return say("A list lacks a comma or its closing ].")
    if "Unclosed inline table" in error or outside_quotes.count("{") > outside_quotes.count("}"):
        return say("A table in braces needs commas between its keys, and must end on the line where it begins.")
    if "Expected ']" in error:
        return say("A section's heading lacks its closing bracket, or has a name that needs quotation marks.")
    if "key" in error or "Invalid statement" in error:
        return say("Write key = value. A key with other characters than letters, digits and _ goes in quotation marks.")
    if "escape" in error.lower():
        return say("A backslash in a text is written twice.")
    return say("A value is a number, true, false, a list, or a text in quotation marks. A formula is a text.")

"""On which line of a procedure file each problem stands."""

import re

from common.problems import Problem


def with_lines(problems: list[Problem], source: str) -> list[Problem]:
    lines = _key_lines(source)
    located = sorted(((_line_of(problem.path, lines), problem) for problem in problems), key=lambda pair: pair[0])
    return [problem.moved_to(f"line {line}, {problem.path}") for line, problem in located]


_KEY = r"""(?:[\w-]+|"[^"]*")(?:\s*\.\s*(?:[\w-]+|"[^"]*"))*"""


def _key_lines(source: str) -> dict[str, int]:
    """The line of each table, each key that begins a line, and each list item that does. tomllib keeps none."""
    lines: dict[str, int] = {}
    counts: dict[str, int] = {}
    table = key = ""
    in_long_text = False

    def absolute(written: str) -> str:
        path = ""
        for part in re.split(r"\s*\.\s*", written.replace('"', "")):
            path = f"{path}.{counts[path] - 1}.{part}" if path in counts else f"{path}.{part}"
        return path

    for number, line in enumerate(source.split("\n"), 1):
        if in_long_text:
            pass
        elif header := re.fullmatch(rf"\s*\[(\[?)\s*({_KEY})\s*\]\]?\s*(#.*)?", line):
            table = absolute(header[2])
            if header[1]:
                counts[table] = counts.get(table, 0) + 1
                table += f".{counts[table] - 1}"
            lines[table] = number
        elif assignment := re.match(rf"\s*({_KEY})\s*=", line):
            key = table + "." + re.sub(r'[\s"]', "", assignment[1])
            lines[key] = number
        elif re.match(r'\s*[{"]', line):
            index = next(index for index in range(number) if f"{key}.{index}" not in lines)
            lines[f"{key}.{index}"] = number
        in_long_text ^= (line.count('"""') + line.count("'''")) % 2 == 1
    return lines


def _line_of(path: str, lines: dict[str, int]) -> int:
    path = f".{path}"
    while path:
        if path in lines:
            return lines[path]
        if inner := [line for key, line in lines.items() if key.startswith(f"{path}.")]:
            return min(inner)
        path = path.rpartition(".")[0]
    return 1

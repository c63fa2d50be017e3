"""Reads a procedure file. Every mistake is reported at once, with its line."""

import copy
import re
import tomllib
from contextlib import suppress
from functools import cache, lru_cache, reduce
from pathlib import Path
from typing import Any

from budgets.engine.formulas.model import unknown_name
from budgets.engine.procedures.language import Procedure
from budgets.engine.procedures.lint import lint
from budgets.engine.procedures.source_lines import with_lines
from budgets.engine.procedures.toml_faults import cause_of
from common.problems import InputError, Problem, Refusal, with_suggestion
from common.schema import validate
from common.text import say, shorten

SHIPPED = Path(__file__).resolve().parents[2] / "procedures"
MAX_SOURCE_LENGTH = 300_000
_FORMULAS = ("value", "model", "u", "formula", "rule", "when", "width", "height")


@lru_cache(maxsize=128)
def load(source: str) -> Procedure:
    """Raises InputError. The path of each problem begins with `line N`."""
    if len(source) > MAX_SOURCE_LENGTH:
        text = say("The procedure is longer than {limit} characters.", limit=MAX_SOURCE_LENGTH)
        raise InputError([Problem(code="too_large", path="", text=text)])
    try:
        procedure = _checked(_document(source))
    except InputError as error:
        problems = _once_each(error.problems) if re.search(r"(?m)^like\b", source) else error.problems
        raise InputError(with_lines(problems, source)) from None
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+).*| \(at end of document\)", str(error))
        line = place[1] if place and place[1] else source.count("\n") + 1
        cause = cause_of(str(error), source.split("\n")[int(line) - 1])
        text = say("This is not valid TOML. {cause}", cause=cause)
        raise InputError([Problem(code="syntax", path=f"line {line}", text=text)]) from None
    return procedure


def _once_each(problems: list[Problem]) -> list[Problem]:
    """A section that is `like` another repeats that one's mistakes."""
    first: dict[object, Problem] = {}
    for problem in problems:
        first.setdefault((problem.text, re.sub(r".*sections\.\w+\.", "", problem.path)), problem)
    return list(first.values())


def load_published(source: str) -> Procedure:
    """It was checked when it was published. A check of a later release must not lock its laboratory out."""
    return validate(Procedure, _document(source))


def _document(source: str) -> dict[str, Any]:
    # Numbers stay as written: 0.1 is not a float.
    return _expand_likes(tomllib.loads(source, parse_float=lambda written: written.replace("_", "")))


def _checked(document: dict[str, Any]) -> Procedure:
    try:
        procedure = validate(Procedure, document)
    except InputError as error:
        raise InputError([*error.problems, *_lint_around(document, error.problems)]) from None
    if problems := lint(procedure):
        raise InputError(problems)
    return procedure


def _lint_around(document: dict[str, Any], problems: list[Problem]) -> list[Problem]:
    """Names can be checked only in a well-formed procedure, so the malformed keys are patched over first."""
    document, patched = copy.deepcopy(document), []
    for _ in range(4):
        for problem in problems:
            *parents, key = problem.path.split(".")
            with suppress(LookupError, TypeError, ValueError, AttributeError):
                holder = reduce(
                    lambda node, part: node[int(part) if isinstance(node, list) else part], parents, document
                )
                if problem.code == "missing" or (key in _FORMULAS and problem.code != "unknown_key"):
                    holder[key] = "0"
                else:
                    holder.pop(key)
                patched.append((".".join(parents), key))
        try:
            found = lint(validate(Procedure, document))
        except InputError as error:
            problems = error.problems
            continue
        # Leave out what only follows from the patches.
        models = tuple(f"{parent}." for parent, key in patched if key == "model")
        return [
            problem
            for problem in found
            if not (problem.code == "unused_input" and problem.path.startswith(models))
            and not any(problem.message.startswith(f"The name “{key}” is not") for _, key in patched)
        ]
    return []


def _expand_likes(document: dict[str, Any]) -> dict[str, Any]:
    """A section with `like = "other"` is an earlier section, changed by the keys that it gives itself."""
    sections = document.get("sections")
    earlier: dict[str, Any] = {}
    for name, section in sections.items() if isinstance(sections, dict) else ():
        if isinstance(section, dict) and "like" in section:
            like = str(section.pop("like"))
            if like not in earlier:
                raise InputError([unknown_name(like, earlier).at(f"sections.{name}.like")])
            section = _merged(earlier[like], section, ("choices",) if document.get("language", 1) != 1 else ())
        earlier[name] = section
    return document | {"sections": earlier} if earlier else document


def _merged(base: Any, changes: Any, replaced: tuple[str, ...]) -> Any:
    if isinstance(base, dict) and isinstance(changes, dict):
        return base | {key: x if key in replaced else _merged(base.get(key), x, replaced) for key, x in changes.items()}
    return changes


@cache
def shipped_sources() -> dict[str, str]:
    """The procedures that come with Calibook, by code."""
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted(SHIPPED.glob("*.toml"))}


@cache
def earlier_sources() -> tuple[str, ...]:
    """The released versions that a shipped procedure has since replaced. A sheet may still ask for one."""
    return tuple(path.read_text(encoding="utf-8") for path in sorted(SHIPPED.glob("earlier/*.toml")))


def shipped(code: object, version: int | None = None) -> Procedure:
    """The newest, unless an earlier version has that number."""
    sources = shipped_sources()
    if not isinstance(code, str) or code not in sources:
        text = say("The procedure “{code}” is not one of {known}.", code=shorten(code), known=", ".join(sources))
        raise Refusal(with_suggestion(text, str(code), sources), "unknown_procedure", "procedure")
    earlier = map(load, earlier_sources()) if version else ()
    return next((old for old in earlier if (old.code, old.version) == (code, version)), None) or load(sources[code])

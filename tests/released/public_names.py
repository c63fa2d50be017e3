"""The public names of the source, as `test_names.py` reads them."""

import ast
import json
import tomllib

from tests.support import TOP


def _parameters(function, skipped=0):
    return " ".join(argument.arg for argument in [*function.args.posonlyargs, *function.args.args][skipped:])


def _names_in(source):
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, _parameters(node)
        elif isinstance(node, ast.ClassDef):
            yield node.name, None
            for method in (inner for inner in node.body if isinstance(inner, ast.FunctionDef)):
                yield f"{node.name}.{method.name}", None if method.decorator_list else _parameters(method, 1)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from ((n.id, None) for n in ast.walk(target) if isinstance(n, ast.Name) and n.id[0].isupper())


def as_json():
    """A line for each module."""
    lines = []
    for package in sorted(tomllib.loads((TOP / "pyproject.toml").read_text())["tool"]["mypy"]["packages"]):
        for file in sorted((TOP / package).rglob("*.py")):
            if package == "benchmarks" or "migrations" in file.parts or file.stem in ("__main__", "wsgi"):
                continue
            module = ".".join(file.relative_to(TOP).with_suffix("").parts).removesuffix(".__init__")
            if names := {name: own for name, own in _names_in(file.read_text()) if "._" not in f".{name}"}:
                lines.append(f" {json.dumps(module)}: {json.dumps(names)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"

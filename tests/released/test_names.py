"""Every public name of a release still imports from where it was, and takes its arguments."""

import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.support import expected


@pytest.mark.parametrize("file", sorted(Path(__file__).parent.glob("names-*.json")), ids=lambda file: file.stem)
def test_names_and_arguments(file):
    """Each file gives a function's positional parameters, and null for anything else."""
    broken = []
    for module, names in json.loads(file.read_text()).items():
        for name, parameters in names.items():
            try:
                thing = reduce(inspect.getattr_static, name.split("."), import_module(module))
            except (ImportError, AttributeError):
                broken.append(f"{module}.{name} is gone")
                continue
            if parameters is not None:
                today = list(inspect.signature(thing).parameters.values())[name.count(".") :]
                old, added = today[: len(parameters.split())], today[len(parameters.split()) :]
                needed = [p for p in added if p.default is p.empty and p.kind == p.POSITIONAL_OR_KEYWORD]
                if [p.name for p in old] != parameters.split() or needed:
                    broken.append(f"{module}.{name} takes other arguments")
    assert broken == []


def test_a_moved_module_is_the_same_module():
    assert import_module("records.workflow") is import_module("records.review.workflow")


def test_a_program_that_handles_sheets_as_plain_data(plate):
    sheets, hints, figures = (import_module(f"records.{name}") for name in ("sheets", "hints", "figures"))
    procedure = plate.procedure.definition
    sheet = json.loads(json.dumps(sheets.to_sheet(procedure, plate.cells)))
    assert sheet["sections"]["rate"][0]["seconds"] == "95.5"
    assert sheets.to_cells(procedure, sheet) == plate.cells
    assert sheets.cell_path(sheet, "sections.rate.0.end") == "sections.rate.p1.end"
    sheet["sections"]["temperature"][0]["display"][0] = "2005"
    assert [hint.code for hint in hints.odd_readings(procedure, sheet=sheet)] == ["slip"]
    evaluation = import_module("records.evaluation").evaluate(plate)
    shown = figures.figures(json.loads(json.dumps(evaluation.sheet)), evaluation.outcome)
    assert shown["sections.temperature.p1.indication_error:U"] == expected("thermal-plate")[0]["reported"]["U"]

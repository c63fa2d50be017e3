"""The modules of release 0.1.0 that have moved. A program that imports one by its old name still gets it."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "budgets.engine.formula": "budgets.engine.formulas.parsing",
    "budgets.engine.exact": "budgets.engine.formulas.exact",
    "budgets.engine.functions": "budgets.engine.formulas.functions",
    "budgets.engine.interpreter": "budgets.engine.formulas.interpreter",
    "budgets.engine.values": "budgets.engine.formulas.values",
    "budgets.engine.model": "budgets.engine.formulas.model",
    "budgets.engine.typeset": "budgets.engine.formulas.typeset",
    "budgets.engine.budget": "budgets.engine.gum.budget",
    "budgets.engine.uncertainty": "budgets.engine.gum.uncertainty",
    "budgets.engine.propagation": "budgets.engine.gum.propagation",
    "budgets.engine.correlations": "budgets.engine.gum.correlations",
    "budgets.engine.monte_carlo": "budgets.engine.gum.monte_carlo",
    "budgets.engine.rounding": "budgets.engine.gum.rounding",
    "budgets.engine.decisions": "budgets.engine.gum.decisions",
    "budgets.engine.standard": "budgets.engine.gum.standard",
    "budgets.engine.free": "budgets.engine.gum.standalone",
    "budgets.engine.procedure": "budgets.engine.procedures.language",
    "budgets.engine.loading": "budgets.engine.procedures.loading",
    "budgets.engine.lint": "budgets.engine.procedures.lint",
    "budgets.engine.source_lines": "budgets.engine.procedures.source_lines",
    "budgets.engine.examples": "budgets.engine.procedures.examples",
    "budgets.engine.sheet": "budgets.engine.sheets.sheet",
    "budgets.engine.compute": "budgets.engine.sheets.compute",
    "budgets.engine.scope": "budgets.engine.sheets.scope",
    "budgets.engine.readings": "budgets.engine.sheets.readings",
    "budgets.engine.results": "budgets.engine.sheets.results",
    "budgets.engine.outcome": "budgets.engine.sheets.outcome",
    "budgets.engine.conditions": "budgets.engine.sheets.conditions",
    "budgets.engine.layout": "budgets.engine.sheets.layout",
    "budgets.engine.figures": "budgets.engine.sheets.point_figures",
    "records.cells": "records.sheet.cells",
    "records.sheets": "records.sheet.conversion",
    "records.evaluation": "records.sheet.evaluation",
    "records.wiring": "records.sheet.channel_map",
    "records.figures": "records.sheet.shown_figures",
    "records.sheet_input": "records.sheet.api_input",
    "records.editing": "records.entry.editing",
    "records.form": "records.entry.sheet_form",
    "records.live": "records.entry.live_results",
    "records.picking": "records.entry.picking",
    "records.charts": "records.entry.charts",
    "records.workflow": "records.review.workflow",
    "records.release": "records.review.release",
    "records.snapshots": "records.review.snapshots",
    "records.content": "records.review.snapshot_data",
    "records.hints": "records.review.plausibility",
    "records.log_import": "records.logger.log_import",
    "records.log_forms": "records.logger.log_forms",
    "records.documents": "records.printouts.pdfs",
    "records.export": "records.printouts.workbook",
}
# Old module: the names that went somewhere else than the rest of it.
SCATTERED = {
    "budgets.engine.functions": {"FUNCTIONS": "budgets.engine.formulas.library.FUNCTIONS"},
    "budgets.engine.compute": {"USUAL_COUNT": "budgets.engine.sheets.computation.USUAL_COUNT"},
    "records.hints": {"errors_by_point": "records.review.comparable.errors_by_point"},
    "records.sheets": {"Sheet": "builtins.dict", "cell_path": "common.former_names._cell_path"},
}
# The functions of these took and gave a sheet as plain data, where they now use a `Sheet`.
PLAIN_SHEETS = ("records.charts", "records.figures", "records.hints", "records.sheets", "records.wiring")


def _with_plain_sheets(function: Callable[..., Any]) -> Callable[..., Any]:
    signature, typed = inspect.signature(function), import_module("budgets.engine.sheets.sheet").Sheet

    @wraps(function)
    def adapted(*arguments: Any, **options: Any) -> Any:
        bound = signature.bind(*arguments, **options)
        if "sheet" in bound.arguments:
            bound.arguments["sheet"] = typed.of(bound.arguments["sheet"])
        answer = function(*bound.args, **bound.kwargs)
        return answer.as_data() if isinstance(answer, typed) else answer

    return adapted


def _cell_path(sheet: Any, path: str) -> str:
    return str(import_module("budgets.engine.sheets.sheet").Sheet.of(sheet).cell_path(path))


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, former: ModuleType) -> None:
        name, moved = former.__name__, import_module(MOVED[former.__name__])
        if name not in SCATTERED and name not in PLAIN_SHEETS:
            sys.modules[name] = moved
            return
        for key, value in vars(moved).items():
            if not key.startswith("__"):
                is_adapted = name in PLAIN_SHEETS and inspect.isfunction(value)
                setattr(former, key, _with_plain_sheets(value) if is_adapted else value)
        for key, path in SCATTERED.get(name, {}).items():
            module, _, attribute = path.rpartition(".")
            setattr(former, key, getattr(import_module(module), attribute))


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.append(_Finder())

"""A record as a workbook: its header, its readings point by point, its results and their budgets."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.sheets.outcome import Result
from budgets.engine.sheets.paths import CellPath
from common.numbers import parse_decimal
from common.problems import Refusal
from records.models import Record
from records.printouts.pdfs import read_only_form
from records.review.snapshot_data import Content
from records.review.snapshots import content_of
from records.sheet.cells import Addresses
from records.sheet.shown_figures import result_title
from tabular.writing import Sheets
from web.forms import local

Row = list[Any]


def _number(text: Any) -> Decimal | str | None:
    try:
        return parse_decimal(text)
    except Refusal:
        return text or None


def _value(result: Result) -> Decimal | str | None:
    return local(result.words) if result.words else _number(result.reported.value)


def _limit(result: Result) -> float | str | None:
    return result.printed_limit if result.has_limit and result.limit is None else result.limit


def record_workbook(record: Record) -> Sheets:
    content = content_of(record)
    addresses = read_only_form(record.procedure.definition, content).addresses
    titled = [(local(result_title(addresses, content, result)), result) for result in content.outcome.results]
    results = [
        [title, _value(r), _number(r.reported.U), r.k, r.unit, _limit(r), r.verdict, None if r.words else r.value, r.u]
        for title, r in titled
    ]
    components = [
        [
            title,
            c.input,
            local(c.source),
            c.type,
            c.distribution,
            c.u,
            c.sensitivity,
            c.contribution,
            c.dof,
            c.left_out and local(c.left_out),
        ]
        for title, result in titled
        for c in result.components
    ]
    return {
        _("Record"): ([_("Item"), _("Value")], _header(record, content, addresses)),
        _("Readings"): ([_("Point"), *[""] * 12], _readings(content, addresses)),
        _("Results"): (
            [_("Item"), _("Result"), "U", "k", _("Unit"), _("Limit"), _("Verdict"), _("Unrounded"), "uc"],
            results,
        ),
        _("Budgets"): (
            [
                _("Item"),
                _("Input"),
                _("Source"),
                _("Type"),
                _("Distribution"),
                "u",
                _("Sensitivity"),
                _("Contribution"),
                _("Degrees of freedom"),
                _("Left out"),
            ],
            components,
        ),
    }


def _header(record: Record, content: Content, addresses: Addresses) -> Iterator[Row]:
    instrument = content.instrument
    yield [_("Record"), record.number]
    yield [_("Status"), record.standing[0]]
    yield [_("Customer"), content.customer.name]
    yield [_("Instrument"), instrument.name]
    yield [_("Model"), instrument.model]
    yield [_("Serial number"), instrument.serial]
    yield [_("Maker"), instrument.maker]
    yield [_("Procedure"), f"{record.procedure} {content.document_number}"]
    yield [_("Technician"), content.technician.name]
    yield from ([_("Standard"), f"{s.name} · {s.serial} · {s.certificate}"] for s in content.standards)
    for path, text in addresses.cells.items():
        if CellPath(path).area not in ("sections", "standards"):
            address = addresses[path]
            yield [local(address.label), _number(text) if address.kind == "number" else text, address.unit]


def _readings(content: Content, addresses: Addresses) -> Iterator[Row]:
    """For each point a row of names, and its readings in columns beneath."""
    for name, points in content.typed_sheet.sections.items():
        for point in points:
            columns: list[Row] = []
            for key, spec in addresses.procedure.sections[name].fields.items():
                typed, unit = point.get(key), addresses.unit(spec.unit, f"sections.{name}.{point['id']}")
                if spec.kind == "channels" and typed:
                    columns += [[f"{channel} / {unit}", *map(_number, cells)] for channel, cells in typed.items()]
                elif typed:
                    cells = (
                        [typed["name"]] if spec.kind == "standard" else typed if isinstance(typed, list) else [typed]
                    )
                    title = f"{local(spec.label)} / {unit}".removesuffix(" / ")
                    columns.append([title, *(cells if spec.kind in ("text", "standard") else map(_number, cells))])
            heading = [local(addresses.point_label(name, point["id"])), point.phase]
            yield from map(list, zip_longest(heading, *columns))
            yield []

"""Reads the rows of a receipt, as typed, pasted or sent. Each fault names its row and its column."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from accounts.models import User
from budgets.catalogue import offered_versions
from budgets.models import ProcedureVersion
from common.numbers import fold
from common.problems import InputError, Problem, Refusal
from common.text import Text, say, shorten
from instruments.models import NO_SERIAL, Instrument
from orders.models import Item, Order
from printing.fonts import no_glyphs, unprintable
from records.many_forms import technicians
from records.models import Record
from records.sheet.kinds import KINDS
from tabular.times import parse_date

MOST_ROWS = 200
COLUMNS = {
    "name": say("Instrument"),
    "model": say("Model"),
    "serial": say("Serial number"),
    "maker": say("Maker"),
    "asset_number": say("Customer's asset number"),
    "range": say("Measuring range"),
    "condition": say("Condition on receipt"),
    "accessories": say("Accessories"),
    "procedure": say("Procedure"),
    "kind": say("Service"),
    "technician": say("Technician"),
    "promised_on": say("Promised for"),
}
OF_INSTRUMENT = ("name", "model", "serial", "maker", "asset_number")
OF_ITEM = ("range", "condition", "accessories")

Row = Mapping[str, Any]  # texts by column. `instrument` and `technician` may be the rows themselves


def require_fit(version: ProcedureVersion, kind: str) -> None:
    if kind == Item.Kind.VERIFICATION and not version.definition.verification:
        text = say("The procedure “{code}” provides for no verification.", code=version.code)
        raise Refusal(text, path="kind")


def _key(text: str) -> str:
    return "".join(fold(text).casefold().split())


def _one_of(typed: str, names: Mapping[Any, Sequence[str]], unknown: Text) -> Any:
    """The first of each one's names is its own alone."""
    found = [one for one, own in names.items() if _key(typed) == _key(own[0])]
    found = found or [one for one, own in names.items() if _key(typed) in map(_key, own)]
    if len(found) > 1:
        choices = ", ".join(names[one][0] for one in found)
        raise Refusal(say("“{value}” may be any of {choices}.", value=shorten(typed), choices=choices), "ambiguous")
    if not found:
        raise Refusal(unknown)
    return found[0]


@dataclass
class _Reader:
    order: Order
    defaults: Row
    dates: list[str]

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.versions = {
            one: (one.code, one.definition.title.zh, one.definition.title.en) for one in offered_versions()
        }
        self.people = {one: (one.username, one.name) for one in technicians()}
        self.seen: dict[object, int] = {}

    def item(self, index: int, row: Row) -> Item | None:
        self.index, before = index, len(self.problems)
        self.row = {**self.defaults, **{key: value for key, value in row.items() if str(value or "").strip()}}
        texts = {key: self._cell(key, self._text) for key in (*OF_INSTRUMENT, *OF_ITEM)}
        instrument = self._instrument(texts) if len(self.problems) == before else None
        version = self._cell("procedure", lambda key: self._procedure(instrument))
        kind = self._cell("kind", lambda key: self._kind(version))
        technician, promised = self._cell("technician", self._technician), self._cell("promised_on", self._date)
        if len(self.problems) > before or instrument is None:
            return None
        facts = {key: texts[key] for key in OF_ITEM} | {"technician": technician, "promised_on": promised}
        return Item(instrument=instrument, procedure=version.code, kind=kind, **facts)

    def _fail(self, column: str, refusal: Refusal) -> None:
        text = say("Row {row}, {column}: {cause}", row=self.index + 1, column=COLUMNS[column], cause=refusal.text)
        self.problems.append(Problem(code=refusal.code, path=f"items.{self.index}.{column}", text=text))

    def _cell(self, column: str, read: Callable[[str], Any]) -> Any:
        try:
            return read(column)
        except Refusal as refusal:
            self._fail(column, refusal)
            return None

    def _typed(self, column: str) -> str:
        return re.sub(r"[\x00-\x1f\x7f]", " ", str(self.row.get(column) or "")).strip()

    def _text(self, column: str) -> str:
        text, model = self._typed(column), Instrument if column in OF_INSTRUMENT else Item
        if len(text) > (longest := getattr(model._meta.get_field(column), "max_length", 0)):
            raise Refusal(say("This is longer than {limit} characters.", limit=longest), "too_large")
        if missing := unprintable(text):
            raise Refusal(no_glyphs(missing), "no_glyph")
        if column in ("serial", "asset_number") and re.fullmatch(r"\d(?:[.,]\d+)?E\+\d+", text):
            raise Refusal(say("A spreadsheet has cut the serial number to “{value}”. Retype it as text.", value=text))
        return text

    def _require(self, texts: Mapping[str, str], *columns: str) -> bool:
        for column in (blank := [column for column in columns if not texts[column]]):
            self._fail(column, Refusal(say("This is required and is missing."), "required"))
        return not blank

    def _instrument(self, texts: Mapping[str, str]) -> Instrument | None:
        """A known one, or a new one that is not saved yet."""
        known: Instrument | None = self.row.get("instrument")
        if known and (known := known.kept).customer_id != self.order.customer_id:
            self._fail("name", Refusal(say("{name} is another customer's. Move it first.", name=known)))
            return None
        if not known and not self._require(texts, "model", "serial"):
            return None
        marks = texts["model"], texts["serial"], texts["asset_number"]
        found = known or Instrument.objects.known_as(self.order.customer, *marks)
        if found and not known and found.is_unmarked:
            text = say("One without any number is registered. Pick it if this is the same, or give an asset number.")
            self._fail("asset_number", Refusal(text, "ambiguous"))
        known = found
        if known:
            self._compare(known, texts)
        elif not self._require(texts, "name", "maker"):
            return None
        identity = known or ((marks[0], "", marks[2]) if marks[1] in NO_SERIAL else marks[:2])
        if (first := self.seen.setdefault(identity, self.index)) != self.index:
            text = say(
                "Row {row} is the same instrument. Give each its serial number, or its asset number.", row=first + 1
            )
            self._fail("serial", Refusal(text, "repeated"))
        return known or Instrument(customer=self.order.customer, **{key: texts[key] for key in OF_INSTRUMENT})

    def _compare(self, known: Instrument, texts: Mapping[str, str]) -> None:
        for column in ("name", "maker", "asset_number"):
            if texts[column] and (own := getattr(known, column)) and _key(texts[column]) != _key(own):
                text = say("The register has “{value}” for it. Clear this cell, or correct the register.", value=own)
                self._fail(column, Refusal(text))
        known.asset_number = known.asset_number or texts["asset_number"]
        same = Instrument.objects.with_duplicates([known.pk])
        if other := Item.objects.in_house().filter(instrument__in=same).first():
            text = say("It is still here as {item}. Record its hand-back first.", item=other)
            self._fail("serial", Refusal(text, "repeated"))

    def _procedure(self, instrument: Instrument | None) -> ProcedureVersion | None:
        """Blank is the one that the instrument had last."""
        typed = self._typed("procedure")
        if not typed and instrument and instrument.pk:
            own = Record.objects.filter(instrument=instrument, state="approved").order_by("id")
            typed = own.values_list("procedure__code", flat=True).last() or ""
        if not typed:
            if instrument is None:
                return None
            raise Refusal(say("This is required and is missing."), "required")
        known = ", ".join(names[0] for names in self.versions.values())
        unknown = say("The procedure “{code}” is not one of {known}.", code=shorten(typed), known=known)
        version: ProcedureVersion = _one_of(typed, self.versions, unknown)
        return version

    def _kind(self, version: ProcedureVersion | None) -> str:
        typed, names = self._typed("kind"), {key: (key, text.zh) for key, text in KINDS.items()}
        unknown = say("“{value}” is neither a calibration nor a verification.", value=shorten(typed))
        kind: str = _one_of(typed, names, unknown) if typed else Item.Kind.CALIBRATION.value
        if version:
            require_fit(version, kind)
        return kind

    def _technician(self, column: str) -> User | None:
        given = self.row.get(column)
        typed = given.username if isinstance(given, User) else self._typed(column)
        unknown = say("{name} is not an active technician.", name=shorten(typed))
        return _one_of(typed, self.people, unknown) if typed else None

    def _date(self, column: str) -> date:
        if not (typed := self._typed(column)):
            raise Refusal(say("This is required and is missing."), "required")
        if (day := parse_date(typed, self.dates)) < self.order.received_on:
            raise Refusal(say("{day} is before the date of receipt.", day=day), "date_order")
        return day


def read_items(order: Order, rows: Sequence[Row], defaults: Row) -> list[Item]:
    """Unsaved items. `defaults` stand in for blank cells. Raises InputError with every fault of every row."""
    filled = [(index, row) for index, row in enumerate(rows) if any(str(x or "").strip() for x in row.values())]
    if not filled:
        raise Refusal(say("An order needs at least one instrument."), "empty", "items")
    if len(filled) > MOST_ROWS:
        raise Refusal(say("An order holds at most {limit} instruments.", limit=MOST_ROWS), "too_large", "items")
    reader = _Reader(order, defaults, list({str(row.get("promised_on") or "") for row in rows}))
    items = [reader.item(index, row) for index, row in filled]
    if reader.problems:
        raise InputError(reader.problems)
    return list(filter(None, items))

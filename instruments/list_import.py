"""Importing the lists of customers, instruments and standards that a laboratory already keeps: all or nothing."""

import re
from collections import defaultdict
from decimal import Decimal, InvalidOperation
from typing import Any

from django.db import models, transaction
from django.forms import model_to_dict
from django.utils import timezone

from accounts import audit
from accounts.models import KEEPERS, User
from common.problems import Refusal
from common.text import say, shorten
from common.units import registered_unit
from instruments import list_figures, list_words, register
from instruments.forms import CalibrationForm, CustomerForm, EntryForm, InstrumentForm, StandardForm
from instruments.list_columns import FIGURES
from instruments.list_duplicates import Duplicates, folded, piece_value
from instruments.list_reading import Line, Listing
from instruments.models import Calibration, Customer, Instrument, Standard
from tabular.numerals import marks_proven
from tabular.times import parse_date
from web.forms import local

_VALUES = ("range_low", "range_high", "nominal", "value", "at")  # the other figures are differences
_DATES = ("calibrated_on", "valid_until")
_NOTHING = ("/", "-", "—", "--", "n/a", "N/A", "无", "——", "／", "\\")


def import_listing(actor: User, kind: str, listing: Listing, commit: bool, despite_duplicates: bool = True) -> None:
    """Fills in each line's outcome. A preview does all the same work and rolls it back, so the two cannot differ."""
    actor.require(*KEEPERS)
    importer = _Importer(actor, listing)
    with audit.changing():
        getattr(importer, kind)([line for line in listing.lines if line.outcome == "new"])
        is_held = not despite_duplicates and any(line.may_be_duplicate for line in listing.lines)
        if not commit or is_held or listing.count("error"):
            transaction.set_rollback(True)


class _Importer:
    def __init__(self, actor: User, listing: Listing) -> None:
        self.actor, self.columns = actor, listing.columns
        self.dates = list({line.typed.get(key, "") for line in listing.lines for key in _DATES})
        figures = (line.typed.get(key, "") for line in listing.lines for key in (*FIGURES, "k"))
        self.has_decimal_commas = marks_proven(figures) == {","}
        self.added: set[models.Model] = set()
        self.known_customers = {folded(customer.name): customer for customer in Customer.objects.all()}
        self.duplicates = Duplicates(self.known_customers)

    def _customer(self, line: Line, name: str) -> Customer | None:
        """By its name, or by one that it had before."""
        if (customer := self.known_customers.get(folded(name))) is None and (
            customer := self.duplicates.renamed.get(folded(name))
        ):
            line.notes.append(local(say("“{old}” is now registered as “{new}”.", old=name, new=customer.name)))
        return customer

    def customers(self, lines: list[Line]) -> None:
        for line in lines:
            known = self._customer(line, line.typed.get("name", ""))
            self.duplicates.hint(line, self._add(line, CustomerForm, line.typed, known))

    def instruments(self, lines: list[Line]) -> None:
        for line in lines:
            typed, name = line.typed, line.typed.get("customer", "")
            customer = self._customer(line, name)
            if name and customer is None and typed.get("address"):
                customer = self._add(line, CustomerForm, {"name": name, "address": typed["address"]}, None)
            elif name and customer is None:
                line.fail(
                    say("The customer “{name}” is not registered. Import it first, or give its address.", name=name)
                )
            if line.outcome != "error" and self._serial_is_whole(line):
                data = typed | {"customer": customer and customer.pk, "interval_months": self._months(line)}
                marks = (typed.get(key, "") for key in ("model", "serial", "asset_number"))
                known = Instrument.objects.known_as(customer, *marks)
                if line.outcome != "error":
                    self.duplicates.hint(line, self._add(line, InstrumentForm, data, known))

    def _months(self, line: Line) -> str:
        if (text := line.typed.get("interval_months", "")) in ("", *_NOTHING):
            return ""
        if list_words.may_be_years(text, self.columns["interval_months"]):
            line.notes.append(
                local(say("Taken as {count} month(s). If it is years, say so in the column's name.", count=text))
            )
        try:
            return str(list_words.interval_months(text, self.columns["interval_months"]))
        except Refusal as refusal:
            line.fail(f"{self.columns['interval_months']}: {local(refusal.text)}")
            return ""

    def _set_status(self, line: Line, standard: Standard, status: str) -> None:
        """A standard that is already registered keeps its own."""
        if status == standard.status:
            return
        if standard in self.added and status != Standard.Status.IN_USE:
            reason = say("The imported list gives its status as “{value}”.", value=line.typed["status"])
            register.set_status(self.actor, standard, status, None, local(reason))
        if standard not in self.added:
            label = Standard._meta.get_field("status").verbose_name
            line.notes.append(local(say("The register has another {names}, which is kept.", names=label)))

    def standards(self, lines: list[Line]) -> None:
        """Rows that differ only in their point, correction, U, k and channel are one calibration."""
        groups: dict[tuple[Any, ...], list[tuple[Line, dict[str, Any]]]] = defaultdict(list)
        for line in lines:
            if self._serial_is_whole(line) and (data := self._figures(line)) is not None:
                facts = (data.get(key, "") for key in ("name", "serial", "unit", "mark", "number"))
                groups[*facts, piece_value(data.get("nominal", ""))].append((line, data))
        for (name, serial, unit, mark, number, nominal), rows in groups.items():
            line, data = rows[0]
            points = [own for _, own in rows if own.get("at") or own.get("correction")]
            common = data | ({"U": "", "k": "", "points": points} if points else {})
            varying = {"at", "correction", "U", "k", "channel"} if len(points) == len(rows) else set()
            for other, own in rows[1:]:
                other.outcome = "new" if varying else "known"
                if any(own[key] != data.get(key) for key in own.keys() - varying - {"nominal"} if own[key]):
                    other.fail(say("Row {row} gives other facts for the same entry.", row=line.number))
                if nominal != "" and not varying:
                    text = say("Row {row} has the same piece. If there are two, mark one, as in 20*.", row=line.number)
                    other.notes.append(local(text))
            pieces = Standard.objects.filter(name=name, serial=serial, unit=unit, mark=mark)
            known = next((piece for piece in pieces if piece_value(piece.nominal) == nominal), None)
            if standard := self._add(line, StandardForm, common, known):
                before = standard.calibrations.filter(number=number).first()
                if before is None:
                    self._mind_tables(line, standard, bool(points))
                self._add(line, CalibrationForm, common, before, Calibration(standard=standard))
                if line.outcome != "error" and data.get("status"):
                    self._set_status(line, standard, data["status"])
                if known is None:
                    self.duplicates.hint(line, standard)
            for other, _ in rows[1:]:
                other.outcome = "known" if line.outcome == "known" and other.outcome != "error" else other.outcome

    def _mind_tables(self, line: Line, standard: Standard, has_points: bool) -> None:
        """A list has no room for a specification, and an export has none for corrections by point."""
        last = standard.newest_calibration()
        if list_figures.is_summed_up(line.typed.get("accuracy", "")) and not has_points:
            line.fail(
                say("The list only sums up this calibration's table. Enter the calibration on the standard's page.")
            )
        elif last and (last.specification or (last.points and not has_points)):
            text = say(
                "Calibration {number} has corrections or a specification, and this one has none. "
                "Add them to it on the standard's page.",
                number=last.number,
            )
            line.notes.append(local(text))

    def _serial_is_whole(self, line: Line) -> bool:
        if re.fullmatch(r"\d(?:[.,]\d+)?E\+\d+", serial := line.typed.get("serial", "")):
            line.fail(say("A spreadsheet has cut the serial number to “{value}”. Retype it as text.", value=serial))
        return line.outcome != "error"

    def _figures(self, line: Line) -> dict[str, Any] | None:
        data: dict[str, Any] = {
            key: text for key, text in line.typed.items() if text and (text not in _NOTHING or key == "serial")
        }
        key = ""
        try:
            for key in data.keys() & {*FIGURES, "mpe_relative", "k"} if self.has_decimal_commas else ():
                data[key] = list_figures.with_point(data[key])
            # A column of its own outranks a cell that states several figures.
            source, stated_k = {own: own for own in data}, []
            for key, split in (
                ("nominal", list_figures.split_piece),
                ("range", list_figures.split_range),
                ("accuracy", list_figures.split_accuracy),
                ("U", list_figures.split_accuracy),
            ):
                if key in data and (key != "U" or "=" in data[key]):
                    cell = data.pop(key)
                    cell = cell.removesuffix(data.get("mark", "")) if key == "range" else cell
                    cell = f"U={cell}" if key == "U" and cell[0].isdigit() else cell
                    parts = split(re.sub(r"MPE ±[^;]*%\)?", "", cell) if "mpe_relative" in data else cell)
                    stated_k.append(parts.get("k", ""))
                    data, source = parts | data, dict.fromkeys(parts, key) | source
            notes = {}
            for own in data.keys() & {*FIGURES, "mpe_relative"}:
                notes[own] = list_figures.header_notes(self.columns.get(key := source[own], ""))
            data["unit"] = registered_unit(data.get("unit") or notes.get("range_high", notes.get("nominal", ("",)))[0])
            if "U" in data and notes["U"][1]:
                data.setdefault("k", notes["U"][1])
            if "k" in data:
                key = "k"
                data[key] = re.sub(r"^[kK] ?[=＝] ?", "", data["k"])
                for other in filter(None, stated_k):
                    if not _same(other, data["k"]):
                        raise Refusal(
                            say("The row gives k as both {first} and {second}.", first=other, second=data["k"])
                        )
            if (key := "properties") in data:
                data[key] = list_figures.split_properties(data[key])
            if data.get("mpe", "").endswith(("s/d", "ppm")):
                data["mpe_relative"], notes["mpe_relative"] = data.pop("mpe"), ("", "")
            for key in data.keys() & {*FIGURES, "mpe_relative"}:
                figure = data[key].strip() + (notes[key][0] if data[key].strip()[-1].isdigit() else "")
                data[key] = (
                    list_figures.in_unit(figure, data["unit"], key not in _VALUES)
                    if key in FIGURES
                    else list_figures.as_fraction(figure)
                )
            for key in data.keys() & _DATES:
                data[key] = parse_date(list_words.bare_date(data[key], key == "valid_until"), self.dates).isoformat()
            if (key := "status") in data:
                has_expired = data.get("valid_until", "") < timezone.localdate().isoformat()
                data[key] = list_words.status_of(data[key], self.columns.get(key, ""), has_expired)
        except Refusal as refusal:
            line.fail(f"{self.columns.get(key, key)}: {local(refusal.text)}")
            return None
        return data

    def _add(self, line: Line, form_class: type[EntryForm], data: dict[str, Any], known: Any, blank: Any = None) -> Any:
        """The row that the line stands for; None where the line is faulty. An import changes nothing that exists."""
        stored = dict(vars(known)) if known else {}
        given = {name: value for name, value in data.items() if value}
        form = form_class(data=model_to_dict(known) | given if known else data, instance=known or blank)
        for name, errors in form.errors.items():
            column = self.columns.get(name) or (form[name].label if name in form.fields else "")
            value = f" ({shorten(data[name])})" if isinstance(data.get(name), str) and data[name] else ""
            line.fail(f"{column}{value}: {' '.join(map(str, errors))}".removeprefix(": "))
        if form.errors:
            return None
        if known is None:
            register.save(self.actor, form.instance)
            self.added.add(form.instance)
            if isinstance(form.instance, Customer):
                self.known_customers[folded(form.instance.name)] = form.instance
            line.outcome = "new"
            return form.instance
        line.outcome = "known"
        if isinstance(known, Instrument) and known in self.added:
            line.fail(say("An earlier row has the same customer, model and serial number. Give each its own number."))
        differing = [
            str(form[name].label)
            for name in form.fields
            if data.get(name) and name in stored and not _same(stored[name], getattr(known, name))
        ]
        if differing and known in self.added:
            line.fail(say("An earlier row gives the same entry with another {names}.", names=", ".join(differing)))
        elif differing:
            line.notes.append(
                local(say("The register has another {names}, which is kept.", names=", ".join(differing)))
            )
        known.refresh_from_db()
        return known


def _same(a: Any, b: Any) -> bool:
    try:
        return bool(a == b or Decimal(a) == Decimal(b))
    except (InvalidOperation, TypeError, ValueError):
        return False

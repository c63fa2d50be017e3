"""A record's set-up: its ranges, points, limits and standards, without anything that was read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from django.db.models import QuerySet

from budgets.engine.procedures.language import Procedure, Section
from budgets.engine.sheets.paths import CellPath
from budgets.models import ProcedureVersion
from common.notation import as_typed
from instruments.models import Instrument, Standard
from records.models import Record, State
from records.sheet.cells import SPECIFICATION, Addresses, CellIndex, Cells
from web.forms import local

RECORDS_READ = 200
# What one customer asked for is no part of a model's set-up.
REQUESTS = ("header.place", "decision_rule", "kind", "months")


def is_set_up(procedure: Procedure, cells: Cells, path: CellPath) -> bool:
    if path.area == "header":
        return path.name in ("place", *SPECIFICATION)
    if not path.point:
        return path.area not in ("environment", "prechecks")
    if (section := procedure.sections.get(path.section)) is None or cells.get(path.point_path / "phase") == "as_left":
        return False
    if path.is_point or (spec := section.fields.get(path.field)) is None:
        return path.is_point
    is_proposed = spec.default or any(path.field in usual for usual in section.usual)
    is_picked = spec.kind == "standard" or path.last == "kept"
    return bool(spec.set_up or path.field in section.heading or is_picked or is_proposed)


def set_up_in(procedure: Procedure, cells: Cells) -> dict[str, str]:
    """The cells may be those of an earlier version of the procedure."""
    addresses = Addresses(procedure, cells)
    return {p: text for p, text in cells.items() if is_set_up(procedure, cells, CellPath(p)) and addresses.find(p)}


def _identity(procedure: Procedure, set_up: Cells) -> tuple[object, ...]:
    """What tells two set-ups apart. A point's own weights or blocks do; the reference and a kept study do not."""
    index = CellIndex(set_up)
    head = sorted(pair for pair in index.head.items() if CellPath(pair[0]).area in ("instrument", "layout"))
    head += [(name, text) for name in SPECIFICATION if (text := set_up.get(f"header.{name}"))]
    points = [
        (name, *sorted(pair for pair in index.within(f"sections.{name}.{point}").items() if pair[0] in section.fields))
        for name, section in procedure.sections.items()
        for point in index.point_ids(name)
    ]
    return *head, *(point for point in points if len(point) > 1)


def in_words(procedure: Procedure, set_up: Cells) -> str:
    """Each fact of the instrument and each point, so that one range cannot pass for another."""
    return " · ".join(_words(procedure, set_up))


def _words(procedure: Procedure, set_up: Cells) -> Iterator[str]:
    addresses = Addresses(procedure, set_up)
    yield from filter(None, [set_up.get("header.document_number")])
    for name in procedure.instrument:
        if text := set_up.get(f"instrument.{name}"):
            address = addresses[f"instrument.{name}"]
            value = local(address.choices[text]) if text in address.choices else as_typed(text)
            yield f"{local(address.label)} {value} {address.unit}".strip()
    for name, section in procedure.sections.items():
        points = [addresses.index.within(f"sections.{name}.{point}") for point in addresses.index.point_ids(name)]
        if listed := "; ".join(_columns(section, points)):
            yield f"{local(section.title)} ({listed})"


def _columns(section: Section, points: list[Mapping[str, str]]) -> Iterator[str]:
    """The points by their headings, then the values that each further field takes."""
    headings = ("→".join(as_typed(point[key]) for key in section.heading if key in point) for point in points)
    if listed := ", ".join(filter(None, headings)):
        yield listed
    for key, spec in section.fields.items():
        texts = list(dict.fromkeys(point[key] for point in points if key in point))
        if spec.kind == "standard":
            known = Standard.objects.in_bulk({int(pk) for text in texts for pk in text.split()})
            names = {str(pk): f"{one.nominal} {one.unit}" if one.nominal else one.name for pk, one in known.items()}
            texts = ["+".join(names.get(pk, pk) for pk in text.split()) for text in texts]
        if texts and spec.kind != "study" and key not in section.heading:
            yield f"{local(spec.label)} {', '.join(texts)}"


@dataclass
class Offer:
    """One set-up, as on the newest `record` that has it. `last_of` has the instruments whose last record had it."""

    record: Record
    version: ProcedureVersion
    cells: dict[str, str]
    last_of: set[int] = field(default_factory=set)

    @property
    def summary(self) -> str:
        return in_words(self.version.definition, self.cells)


def _submitted(versions: Mapping[str, ProcedureVersion]) -> QuerySet[Record]:
    """Newest first. What was amended or withdrawn is not offered again."""
    states = (State.SUBMITTED, State.CHECKED, State.APPROVED)
    records = Record.objects.filter(procedure__code__in=versions, state__in=states)
    named = records.exclude(amendments__state=State.APPROVED).exclude(certificate__status="withdrawn")
    named = named.select_related("procedure", "instrument")
    return named.defer("procedure__source").order_by("-id")


def offers(instruments: list[Instrument], versions: Mapping[str, ProcedureVersion]) -> list[Offer]:
    """The different set-ups of the instruments' model under the `versions`, which are by code."""
    ids = {instrument.pk for instrument in instruments}
    of_model = Instrument.objects.filter(model__iexact=instruments[0].model)
    newest = _submitted(versions).filter(instrument__in=of_model)[:RECORDS_READ]
    own = _submitted(versions).filter(instrument__in=Instrument.objects.with_duplicates(ids))[: 5 * RECORDS_READ]
    found: dict[tuple[object, ...], Offer] = {}
    seen = set()
    for record in sorted({*newest, *own}, key=lambda record: -record.pk):
        version = versions[record.procedure.code]
        cells = lent_by(record, version)
        if not (identity := _identity(version.definition, cells)):
            continue
        offer = found.setdefault((version.code, *identity), Offer(record, version, cells))
        pk = record.instrument.merged_into_id or record.instrument_id
        if pk in ids and (pk, version.code) not in seen:
            seen.add((pk, version.code))
            offer.last_of.add(pk)
    return list(found.values())


def lent_by(record: Record, version: ProcedureVersion) -> dict[str, str]:
    """A record's set-up for another instrument, which may be another customer's."""
    cells = set_up_in(version.definition, record.all_cells())
    return {path: text for path, text in cells.items() if path not in REQUESTS}

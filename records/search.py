"""Finding records, and anything else with a `number`, an `instrument` and a `customer`."""

from typing import Any

from django.db.models import Model, Q, QuerySet
from django.shortcuts import get_object_or_404

from instruments.models import Customer, Instrument
from records.models import Record
from web.pages import search_words

FEW = 300


def with_names(records: QuerySet[Record]) -> QuerySet[Record]:
    """For lists: everything that they show in one query, and none of the readings."""
    related = records.select_related("instrument", "customer", "technician", "procedure")
    return related.defer("cells", "procedure__source")


def _beginning(text: str) -> Q:
    """A range, which every database answers from the index; LIKE would read the whole table."""
    starts = {text, text.upper()}
    return Q(*(Q(number__range=(start, start + "zzzz"), number__startswith=start) for start in starts), _connector=Q.OR)


def _few(rows: QuerySet[Any], field: str) -> Q | None:
    """A few matches are listed by id, so that the database goes straight to their rows.

    With many, it does better to test the newest rows until it has a page.
    """
    ids = list(rows.order_by().values_list("id", flat=True)[: FEW + 1])
    return Q((f"{field}__in", ids)) if len(ids) <= FEW else None


def matching(model: type[Model], query: str) -> Q:
    """Each word begins the number, or is in the instrument's particulars or the customer's name."""
    found = Q()
    for word in search_words(query):
        numbered = _beginning(word)
        found &= (
            (_few(model._default_manager.filter(numbered), "id") or numbered)
            | (
                _few(Instrument.objects.filter(words__icontains=word), "instrument")
                or Q(instrument__words__icontains=word)
            )
            | (_few(Customer.objects.filter(name__icontains=word), "customer") or Q(customer__name__icontains=word))
        )
    return found


def search_records(query: str) -> QuerySet[Record]:
    return Record.objects.filter(matching(Record, query))


def get_record(pk: int) -> Record:
    related = Record.objects.select_related("instrument", "customer", "procedure__confirmation")
    return get_object_or_404(related.defer("procedure__source"), pk=pk)

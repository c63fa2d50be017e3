"""Finding records."""

from django.db.models import Q, QuerySet

from instruments.models import Customer, Instrument
from instruments.views.customers import INSTRUMENT_FIELDS
from records.models import Record
from web.pages import containing

MOST_MATCHES = 500


def with_names(records: QuerySet[Record]) -> QuerySet[Record]:
    """For lists: everything that they show in one query, and none of the readings."""
    related = records.select_related("instrument", "customer", "technician", "procedure")
    return related.defer("cells", "procedure__source")


def beginning(field: str, text: str) -> Q:
    """A range, which every database answers from the index; LIKE would read the whole table."""
    return Q(
        *(
            Q(**{f"{field}__range": (start, start + "zzzz")}, **{f"{field}__startswith": start})
            for start in {text, text.upper()}
        ),
        _connector=Q.OR,
    )


def of_matching_instruments(query: str) -> Q:
    """For any model with an `instrument` and a `customer`."""
    instruments = Instrument.objects.filter(containing(query, *INSTRUMENT_FIELDS))
    return Q(instrument__in=instruments) | Q(customer__in=Customer.objects.filter(containing(query, "name")))


def search_records(query: str) -> QuerySet[Record]:
    query = query.strip()
    return Record.objects.filter(beginning("number", query) | of_matching_instruments(query) if query else Q())

import pytest

from records import search
from records.search import search_records


@pytest.mark.parametrize("few", [0, 300], ids=["many matches", "few matches"])
def test_each_word_is_in_the_number_the_instrument_or_the_customer(lab, monkeypatch, few):
    monkeypatch.setattr(search, "FEW", few)
    plate, foam = lab.draft("thermal-plate", "plate"), lab.draft("foam-meter", "foam")

    def found(query):
        return set(search_records(query))

    assert found(" ") == found(plate.number[:4].lower()) == {plate, foam}
    assert found(foam.number) == {foam}
    assert found("hp-3") == found("24117") == found(f"{plate.customer.name[2:6]} 0024117") == {plate}
    assert found(f"{foam.number} 0024117") == found("%") == found("nowhere") == set()


def test_a_changed_serial_number_is_found(lab):
    record = lab.draft("thermal-plate", "plate")
    type(record.instrument).objects.filter(pk=record.instrument_id).update(serial="NEW-7")
    assert list(search_records("new-7")) == [record]

"""A result's budget, and a record as a workbook."""

import io

import openpyxl

from tests.records.support import POINT
from tests.support import body, text_of


def test_a_budget_leads_back_to_its_sources(lab, plate, as_):
    client, url = as_("reviewer"), f"/records/{plate.pk}/budgets/{POINT}.indication_error/"
    page = client.get(url)
    for phrase in (
        "only the larger counts",
        "0.44591",
        "rounded up to a step of 0.1",
        "limit/U = 10.00",
        "201.3 201.0 200.8",
    ):
        assert phrase in text_of(page)
    for link in (f"/standards/{lab.standards['thermometer'].pk}/", f"/records/{plate.pk}/#{POINT}.display"):
        assert f'href="{link}"' in page.content.decode()
    assert "Shortest interval" not in text_of(page)
    assert "Shortest interval" in text_of(client.post(url, follow=True))
    lab.type(plate, {f"{POINT}.display.0": "200.6"})
    assert "Shortest interval" not in text_of(client.get(url))


def test_a_budget_defines_the_names_that_it_shows(lab, as_):
    record = lab.draft("foam-meter", "foam")
    page = text_of(as_("reviewer").get(f"/records/{record.pk}/budgets/sections.dropper_volume.p1.error/"))
    assert "mean_volume = mean(volume) volume = mass * K K = K_of(water_temperature)" in page


def test_the_workbook_holds_readings_with_their_digits(lab, as_):
    record = lab.draft("moisture-analyser", "moisture")
    book = openpyxl.load_workbook(io.BytesIO(body(as_("reviewer").get(f"/records/{record.pk}/record.xlsx"))))
    assert (book["Readings"]["D3"].value, book["Readings"]["D3"].number_format) == (50, "0.000")
    assert [cell.value for cell in book["Results"][9]][1:3] == [0.2, 0.2]

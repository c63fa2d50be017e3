"""A large log goes through a real worker, and a file is pointed at in a browser."""

from playwright.sync_api import expect

from tests.system.browsing import press

RATE = "sections.heating_rate.p1"


def test_a_large_log_is_read_by_a_worker_as_pointed_at(site, visit):
    site.call("found")
    site.serve()
    record = site.call("record", "", "thermal-analyser", "analyser")
    page = visit(site, site.call("session_of", "technician"))
    page.goto(f"/records/{record}/")
    # It rises by 0.01 ℃ in each 0.06 s, which is 10 ℃/min. The long remark brings it over 5 MB.
    rows = "".join(f"{n * 60};{50 + n / 100:.2f};{'0' * 250}\n" for n in range(20_000))
    file = {"name": "run.csv", "mimeType": "text/csv", "buffer": f"Ofen 7\nTakt;Ist;Remark\n{rows}".encode()}
    page.locator(f'form[action$="/logs/{RATE}/"] [type="file"]').set_input_files(file)
    expect(page.locator("progress")).to_be_visible()
    page.get_by_label("The names are in row 2", exact=True).check(timeout=60_000)
    page.get_by_label("Column of times").select_option("1")
    page.get_by_label("Unit of a time that is a number").select_option("ms")
    page.get_by_label("Unit of column 2").fill("°C")
    press(page, "Read it again")
    expect(page.get_by_text("603.72 s")).to_be_visible(timeout=60_000)
    press(page, "Take these readings")
    expect(page.locator(f'[name="{RATE}.minutes"]')).to_have_value("10.0620")

"""The grid, and that nothing typed is lost, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.system.browsing import cell, figure, fill, log_in, press, saved
from tests.system.services import Site

POINT = "sections.temperature.p1"
A, B, DISPLAY = f"{POINT}.channels.A", f"{POINT}.channels.B", f"{POINT}.display"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("grid")) as site:
        site.call("found")
        site.web()
        yield site


@pytest.fixture
def page(lab, visit):
    """On a plate record that is filled in."""
    own = visit(lab, lab.call("session_of", "technician"), permissions=["clipboard-read", "clipboard-write"])
    own.record = lab.call("record")
    own.stored = lambda path: lab.call("cells", own.record).get(path, "")
    own.goto(f"/records/{own.record}/")
    return own


def second_tab(page):
    tab = page.context.new_page()
    tab.goto(f"/records/{page.record}/")
    return tab


def paste(page, path, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    cell(page, path).click()
    page.keyboard.press("Control+v")


def test_keys_move_as_in_a_spreadsheet(page):
    cell(page, f"{DISPLAY}.0").click()
    moves = [("ArrowDown", f"{DISPLAY}.1"), ("ArrowRight", f"{A}.1"), ("ArrowUp", f"{A}.0"), ("Enter", f"{A}.1")]
    moves += [("Tab", f"{B}.1"), ("Enter", f"{A}.2"), ("Shift+Enter", f"{A}.1"), ("Shift+Tab", f"{DISPLAY}.1")]
    for key, lands_on in moves:
        page.keyboard.press(key)
        expect(cell(page, lands_on)).to_be_focused()
    cell(page, f"{A}.15").press("Enter")
    expect(cell(page, f"{B}.0")).to_be_focused()


def test_paste_fill_down_and_undo(page):
    paste(page, f"{A}.0", "201.11\t201.12\r\n201.21\t201.22\r\n")
    page.keyboard.press("Shift+ArrowDown")
    page.keyboard.press("Shift+ArrowDown")
    page.keyboard.press("Control+d")
    saved(page)
    assert [page.stored(path) for path in (f"{A}.1", f"{A}.2", f"{B}.0", f"{B}.1")] == [
        "201.11",
        "201.11",
        "201.12",
        "201.22",
    ]
    page.keyboard.press("Control+z")
    expect(cell(page, f"{A}.1")).to_have_value("201.21")
    press(page, "Undo")
    saved(page)
    assert [page.stored(path) for path in (f"{A}.0", f"{A}.1", f"{A}.2", f"{B}.1")] == [
        "201.3",
        "201.6",
        "201.2",
        "200.9",
    ]
    paste(page, "sections.timer.p1.display.0", "1\n2\n3\n")
    expect(figure(page, "sections.timer.p1.shown:value")).to_have_text("2")


def test_a_paste_that_does_not_fit_says_so(page):
    told = []
    page.on("dialog", lambda dialog: (told.append(dialog.message), dialog.accept()))
    paste(page, f"{A}.15", "200.1\n200.2\n")
    saved(page)
    assert "did not fit" in told[0]


def test_results_follow_the_typing(page):
    chart = page.locator(".chart").inner_html()
    cell(page, f"{DISPLAY}.0").fill("２０２。１℃")  # 1.6 more, so the mean rises by 0.1
    expect(figure(page, f"{DISPLAY}:mean")).to_have_text("200.30")
    expect(figure(page, f"{POINT}.indication_error:value")).to_have_text("−0.8")
    cell(page, f"{A}.3").fill("2018")
    expect(cell(page, f"{DISPLAY}.0")).to_have_value("202.1")
    expect(cell(page, f"{A}.3")).to_have_accessible_description(re.compile("Did you mean 201.8"))
    assert page.locator(".chart").inner_html() != chart


def test_points_and_rows_are_added_and_removed(page):
    press(page, "Add a reading")
    expect(cell(page, f"{DISPLAY}.16")).to_be_focused()
    page.keyboard.type("200.2")
    press(page, "Add a point")
    expect(page.locator(".point").nth(1).locator("[name$=setpoint]")).to_be_focused()
    page.keyboard.type("150")
    saved(page)
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Remove the point")
    expect(page.locator(".point")).to_have_count(1)
    expect(page.locator('[data-add-point="sections.temperature"]')).to_be_focused()
    page.reload()
    expect(page.locator("[name$=setpoint]")).to_have_value("150")


def test_each_correction_is_struck_out_at_once(page):
    reading = cell(page, f"{A}.0")
    first = reading.input_value()
    for text in ("199.1", "199.2"):
        reading.fill(text)
        reading.press("Enter")
        saved(page)
    struck = page.locator("td", has=reading).locator("del")
    expect(struck).to_have_text([first, "199.1"])
    page.reload()
    expect(struck).to_have_text([first, "199.1"])


def test_escape_and_tab_close_a_menu(page):
    summary, menu = page.locator("nav summary"), page.locator("nav .menu > div")
    summary.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(menu).to_be_hidden()
    expect(summary).to_be_focused()
    page.keyboard.press("Enter")
    expect(menu).to_be_visible()
    page.keyboard.press("Shift+Tab")
    expect(menu).to_be_hidden()


def test_a_dropped_connection(page):
    page.context.set_offline(True)
    fill(page, {f"{A}.0": "201.01", "header.remarks": "offline"})
    expect(page.locator("#status")).to_contain_text("no connection")
    assert page.stored(f"{A}.0") == "201.3"
    page.context.set_offline(False)
    saved(page)
    assert (page.stored(f"{A}.0"), page.stored("header.remarks")) == ("201.01", "offline")


def test_a_lost_answer_is_no_conflict_with_oneself(page):
    page.route("**/save/", lambda route: (route.fetch(), route.abort()))
    cell(page, f"{A}.0").fill("201.01")
    expect(page.locator("#status")).to_contain_text("no connection")
    cell(page, f"{A}.0").fill("201.02")
    page.unroute_all(behavior="wait")
    saved(page)
    assert page.stored(f"{A}.0") == "201.02"


def test_an_expired_login(lab, page):
    lab.call("end_logins")
    cell(page, f"{A}.0").fill("201.03")
    expect(page.get_by_role("link", name="Log in again")).to_be_visible()
    log_in(page.context.new_page(), "technician")
    saved(page)
    assert page.stored(f"{A}.0") == "201.03"
    press(page, "Submit")
    expect(page.get_by_text("Submitted for review")).to_be_visible()


def test_a_closed_tab(page):
    page.context.set_offline(True)
    cell(page, f"{A}.0").click()
    page.keyboard.type("201.04")  # the cell is never left
    page.close()
    page.context.set_offline(False)
    assert page.stored(f"{A}.0") == "201.3"
    again = second_tab(page)
    expect(cell(again, f"{A}.0")).to_have_value("201.04")
    saved(again)
    assert page.stored(f"{A}.0") == "201.04"


@pytest.mark.parametrize(("choice", "kept"), [("Keep mine", "201.06"), ("Use theirs", "201.05")])
def test_two_tabs(page, choice, kept):
    other = second_tab(page)
    fill(page, {f"{A}.0": "201.05", f"{B}.0": "200.55"})
    saved(page)
    cell(other, f"{A}.0").fill("201.06")
    expect(other.locator("#unsaved")).to_contain_text("You typed: 201.06. Someone else saved: 201.05.")
    expect(cell(other, f"{B}.0")).to_have_value("200.55")
    assert page.stored(f"{A}.0") == "201.05"
    press(other, choice)
    saved(other)
    expect(cell(other, f"{A}.0")).to_have_value(kept)
    assert page.stored(f"{A}.0") == kept


def test_a_log_dropped_on_a_point(page):
    rows = [f"10:{minute:02}:00," + ",".join(f"200.{n}" for n in range(5)) for minute in range(40)]
    content = "\n".join(["Time,A (C),B (C),C (C),D (C),O (C)", *rows, ""])
    make = "text => { const t = new DataTransfer(); t.items.add(new File([text], 'log.csv')); return t; }"
    page.locator(".point").dispatch_event("drop", {"dataTransfer": page.evaluate_handle(make, content)})
    expect(page.locator(".chart .band")).to_be_visible()
    press(page, "Take these readings")
    expect(figure(page, f"{POINT}.uniformity:value")).to_have_text("0.4")
    expect(page.get_by_role("link", name="log.csv")).to_be_visible()


def test_weights_are_picked_on_a_tablet(lab, visit):
    page = visit(lab, lab.call("session_of", "technician"), viewport={"width": 820, "height": 1180}, has_touch=True)
    page.goto(f"/records/{lab.call('blank_record', 'moisture-analyser', 'moisture')}/")
    first_load = page.locator(".weights").nth(1)  # the repeatability's weights come before it
    first_load.locator("summary").tap()
    for weight in ("50 g · W-08", "20 mg · W-03"):
        first_load.get_by_label(weight).tap()
        saved(page)
    expect(figure(page, "sections.weighing.p1.load:value")).to_have_text("50.020")
    page.locator("h1").tap()
    expect(first_load).not_to_have_attribute("open", "")
    expect(page.locator("del")).to_have_count(0)  # one choice, made in two steps
    first_load.locator("summary").tap()
    first_load.get_by_label("20 mg · W-03").tap()
    expect(page.locator("del")).to_contain_text("W-03")
    assert page.evaluate("document.documentElement.scrollWidth") <= 820


def test_monte_carlo_runs_without_leaving_the_record(page):
    page.locator("[data-budget]").first.evaluate("link => link.scrollIntoView()")
    page.locator("[data-budget]").first.click()
    page.get_by_role("button", name="Run Monte Carlo").click()
    expect(page.locator("dialog")).to_contain_text("Shortest interval")
    page.keyboard.press("Escape")
    expect(page.locator("[data-budget]").first).to_be_focused()


def test_a_notice_in_the_toolbar_never_hides_the_focused_cell(page):
    page.set_viewport_size({"width": 820, "height": 600})
    cell(page, "header.calibrated_on").fill("1800-01-01")
    expect(page.locator("#unsaved .notice")).to_be_visible()
    cell(page, f"{A}.15").click()
    for row in reversed(range(15)):
        page.keyboard.press("ArrowUp")
        toolbar = page.locator(".toolbar").bounding_box()
        assert cell(page, f"{A}.{row}").bounding_box()["y"] >= toolbar["y"] + toolbar["height"]


def test_from_the_second_gauge_on_only_the_readings_are_typed(lab, visit):
    page = visit(lab, lab.call("session_of", "technician"), permissions=["clipboard-read", "clipboard-write"])
    page.goto("/orders/new/?customer=1")
    cell(page, "row-name").first.focus()
    page.evaluate(
        "text => navigator.clipboard.writeText(text)", "厂家\t出厂编号\t型号\t名称\n示例厂\t01\tY-100\t压力表\n"
    )
    page.keyboard.press("Control+v")
    page.locator("#serials").fill("02，03")
    press(page, "Repeat the row")
    cell(page, "every-procedure").select_option("indication-error")
    fill(page, {"every-promised_on": "2999-01-01"})
    for button in ("Receive", "Open the records", "Open the records"):
        press(page, button)
    page.wait_for_url(re.compile(r"/records/\d+/"))
    first = int(page.url.split("/")[-2])
    lab.call("fill_first_gauge", first)
    page.reload()
    press(page, "Submit and next")

    page.wait_for_url(f"**/records/{first + 1}/?next=1")
    visited, typed = [], set()
    page.on("load", lambda _: visited.append(page.url))
    page.expose_function("note", lambda name: typed.add(name))
    page.evaluate("addEventListener('input', (event) => note(event.target.name))")
    expect(cell(page, "sections.points.p1.readings.0")).to_be_focused()
    page.keyboard.type("399\n803")
    press(page, "Submit and next")
    page.wait_for_url(f"**/records/{first + 2}/?next=1")
    assert (typed, len(visited)) == ({"sections.points.p1.readings.0", "sections.points.p2.readings.0"}, 1)
    expect(page.locator(".flash.success")).to_contain_text("Submitted for review")

    # A keyboard scanner, while a reading has the focus.
    expect(cell(page, "sections.points.p1.readings.0")).to_be_focused()
    code = page.locator('.notice a[href^="/orders/"]').inner_text()
    page.keyboard.type(f"401{lab.url}/o/{code[:-2]}02/\n")
    page.wait_for_url(f"**/records/{first + 1}/")
    expect(figure(page, "sections.points.p2.error:value")).to_have_text(re.compile(r"^\+?3\.0"))
    assert lab.call("cells", first + 2)["sections.points.p1.readings.0"] == "401"


def test_a_block_pasted_in_the_wrong_place_and_undone_leaves_no_correction(page):
    paste(page, f"{A}.0", "1\t2\n3\t4\n")
    expect(page.locator(".corrected")).to_have_count(4)
    page.keyboard.press("Control+z")
    expect(page.locator(".corrected")).to_have_count(0)


def test_a_customer_is_added_while_receiving_and_the_rows_stay(lab, visit):
    page = visit(lab, lab.call("session_of", "technician"))
    page.goto("/orders/new/")
    cell(page, "row-serial").first.fill("07")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="New customer").click()
    fill(opened.value, {"name": "新来的厂（虚构）", "address": "示例路 1 号"})
    press(opened.value, "Save")
    opened.value.wait_for_url(re.compile(r"/customers/\d+/"))
    page.evaluate("dispatchEvent(new Event('focus'))")
    cell(page, "customer").select_option(label="新来的厂（虚构）")
    expect(cell(page, "row-serial").first).to_have_value("07")

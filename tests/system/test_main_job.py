"""From an empty folder to the customer's PDF, in a browser, with the real server and worker."""

import os
import re
import signal
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.support import PASSWORD, assert_prints, pdf_pages, poppler, sheet
from tests.system.browsing import cell, figure, fill, log_in, press, saved
from tests.system.services import TOP, wait_until


def accept_invitation(site, visit, inviter):
    page = visit(site)
    page.goto(inviter.locator("#link").inner_text())
    fill(page, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    press(page, "Save")
    return page


def set_up(site, visit):
    manager = visit(site)
    manager.goto("/")
    fill(
        manager,
        {"laboratory-name": "试验实验室", "laboratory-address": "试验路 2 号", "username": "owner", "name": "主任甲"},
    )
    fill(manager, {"password1": PASSWORD, "password2": PASSWORD})
    press(manager, "Set up")
    expect(manager.get_by_text("Before the first certificate")).to_be_visible()
    people = [manager]
    for username, name, roles in (("tech", "校准乙", ["Technician"]), ("signer", "批准丙", ["Reviewer", "Signatory"])):
        manager.goto("/people/invite/")
        fill(manager, {"username": username, "name": name, "position": "工程师"})
        for role in roles:
            manager.get_by_label(role, exact=True).check()
        press(manager, "Invite")
        people.append(accept_invitation(site, visit, manager))
    manager.goto("/procedures/")
    press(manager, "Rapid temperature-change plate")
    press(manager, "Confirm")
    expect(manager.get_by_text("Uniformity uses corrected channels")).to_be_visible()
    cell(manager, "document_number").fill("JJF 9999-2026")
    cell(manager, "agreed").check()
    press(manager, "Confirm")
    for name in ("校准乙", "批准丙"):
        manager.get_by_label(name).check()
    press(manager, "Save")
    return people


def register(page, standards):
    validity = {"calibrated_on": str(date.today() - timedelta(30)), "valid_until": str(date.today() + timedelta(300))}
    for name, unit, high in (("thermometer", "℃", "500"), ("timer", "s", "3600")):
        figures = dict(standards[name])
        page.goto("/standards/new/")
        for row, point in enumerate(figures.pop("points", [])):
            for key, text in point.items():
                cell(page, f"points-{key}").nth(row).fill(text)
        fill(page, {"name": name, "serial": f"S-{unit}", "unit": unit, "range_low": "0", "range_high": high, **figures})
        fill(page, {"number": f"C-{name}", "calibrated_by": "计量院", **validity})
        press(page, "Save")
    page.goto("/customers/new/")
    fill(page, {"name": "客户 <b>&</b> 公司", "address": "客户路 3 号"})
    press(page, "Save")
    press(page, "New instrument")
    fill(page, {"name": "实验板", "model": "P-1", "serial": "0007", "maker": "某厂"})
    press(page, "Save")


def type_record(page, case):
    press(page, "New record")
    page.get_by_label("Rapid temperature-change plate").check()
    press(page, "Open the record")
    for moment, time in (("start", "09:00"), ("end", "11:00")):
        fill(
            page,
            {
                f"environment.{moment}.{key}": text
                for key, text in (("time", time), ("temperature", "23.0"), ("humidity", "50"))
            },
        )
    for role in case["standards"]:
        cell(page, f"standards.{role}").select_option(index=1)
    press(page, "All conform")
    fill(
        page,
        {f"instrument.{key}": text for key, text in (case["instrument"] | {"length": "300", "width": "200"}).items()},
    )
    expect(page.locator("svg.layout circle")).to_have_count(5)
    for name, (point,) in case["sections"].items():
        for key, typed in point.items():
            path = f"sections.{name}.p1.{key}"
            if key.endswith("study") or isinstance(typed, str):
                cell(page, path).fill(typed if isinstance(typed, str) else " ".join(typed))
                continue
            for column, readings in (
                {f"{path}.{c}": r for c, r in typed.items()} if key == "channels" else {path: typed}
            ).items():
                cell(page, f"{column}.0").click()
                page.keyboard.type("".join(f"{reading}\n" for reading in readings))
    saved(page)


def test_a_plate_from_typed_readings_to_the_customers_pdf(site, visit):
    server = site.serving(site.spawn([TOP / "scripts/start", "--port", str(site.port)]))
    case = sheet("thermal-plate")
    manager, technician, signer = set_up(site, visit)
    register(technician, case["standards"])
    type_record(technician, case)

    items = [
        "temperature.p1.indication_error",
        "temperature.p1.fluctuation",
        "temperature.p1.uniformity",
        "rate.p1.rate",
        "timer.p1.indication_error",
    ]
    assert [figure(technician, f"sections.{item}:U").text_content() for item in items] == [
        "0.5",
        "0.5",
        "0.2",
        "1.1",
        "0.2",
    ]
    press(technician, "Budget")
    expect(technician.locator("dialog")).to_contain_text("Repeatability of the standard's readings")
    press(technician, "Close")

    # A blank cell stops the submission, at that cell, and everything else is kept.
    last = cell(technician, "sections.temperature.p1.channels.D.15")
    last.fill("")
    press(technician, "Submit")
    expect(last).to_have_accessible_description(re.compile("blank"))
    last.fill("200.4")
    press(technician, "Submit")
    expect(technician.get_by_text("Submitted for review")).to_be_visible()

    def open_review():
        signer.goto("/")
        signer.get_by_role("link", name=re.compile(r"R\d{4}-00001")).click()
        expect(signer.frame_locator("iframe").get_by_text("校准证书").first).to_be_visible()

    open_review()
    press(signer, "Return")
    cell(signer, "reason").fill("Add a remark")
    press(signer, "Return")
    technician.reload()
    expect(technician.get_by_text("Returned: Add a remark")).to_be_visible()
    cell(technician, "header.remarks").fill("盖板打开")
    expect(technician.locator("#unsaved")).to_contain_text("needs a reason")
    technician.get_by_label("Reason for changes").fill("As asked")
    press(technician, "Submit")
    expect(technician.get_by_text("Submitted for review")).to_be_visible()

    manager.goto("/customers/1/invite/")
    fill(manager, {"username": "buyer", "name": "客户丁"})
    press(manager, "Invite")
    customer = accept_invitation(site, visit, manager)
    expect(customer.get_by_text("No certificate has been issued to you yet")).to_be_visible()

    open_review()
    cell(signer, "password").fill(PASSWORD)
    press(signer, "Check and approve")
    signer.get_by_role("link", name=re.compile("Certificate JZ")).click()
    expect(signer.get_by_role("link", name="Download PDF")).to_be_visible()

    customer = log_in(visit(site, viewport={"width": 390, "height": 800}), "buyer")
    customer.get_by_role("button", name="中文").click()
    with customer.expect_download() as download:
        press(customer, "下载")
    pdf = download.value.path().read_bytes()
    assert_prints(
        pdf_pages(pdf),
        "试验实验室",
        "客户 <b>&</b> 公司",
        "0007",
        "JJF 9999-2026",
        "批准丙 工程师",
        "−0.9 0.5",
        "盖板打开",
    )
    assert "SPECIMEN" not in "".join(pdf_pages(pdf))
    assert "Signature is Valid" in poppler("pdfsig", pdf, "-nocert")

    os.killpg(server.pid, signal.SIGINT)  # as Ctrl-C does
    assert server.wait(60) == 0
    wait_until(lambda: not is_alive(server.pid), "every process to end")
    assert "Traceback" not in site.log.read_text()
    refused = site.run("serve", "--demo", "--port", site.port, check=False)
    assert (refused.returncode, "is not empty" in refused.stderr) == (1, True)


def is_alive(group):
    try:
        os.killpg(group, 0)
    except ProcessLookupError:
        return False
    return True


def test_the_demo(site, visit):
    site.serve("--demo")
    logins = dict(re.findall(r"(\w+) +password: (\w+)", site.log.read_text()))
    assert set(logins) == {"manager", "technician", "reviewer", "signatory", "customer"}
    page = log_in(visit(site), "technician", logins["technician"])
    page.goto("/records/")
    assert set(page.locator(".badge").all_inner_texts()) == {
        "Draft",
        "Returned",
        "Submitted",
        "Checked",
        "Approved",
        "Cancelled",
    }
    page.goto("/certificates/")
    badges = set(page.locator(".badge").all_inner_texts()) - {"Being issued"}  # the worker is still on the newest
    assert badges == {"Valid", "Replaced", "Withdrawn", "Pass", "Fail"}
    assert all("SPECIMEN" in text for text in pdf_pages(page.request.get("/certificates/1/certificate.pdf").body()))
    assert "All agree" in site.run("verify").stdout


@pytest.mark.parametrize(
    "command",
    [["serve"], ["worker"], ["compute", TOP / "examples/sheets/thermal-plate.json", "--pdf", "unwritten.pdf"]],
)
def test_a_missing_font_is_named(site, tmp_path, command):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    site.environment["FONTCONFIG_FILE"] = str(tmp_path / "fonts.conf")
    done = site.run(*command, check=False)
    assert done.returncode == 1
    assert "Noto Serif CJK SC" in done.stderr
    assert "apt-get install fonts-noto-cjk" in done.stderr

"""The API under generated requests, its documentation offline, and the procedure editor, on a real server."""

import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support import ISSUED
from tests.system.browsing import cell, figure, press
from tests.system.services import Site


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("api"), CALIBOOK_API_RATE="100000/minute") as site:
        site.call("found")
        for steps in (ISSUED, "submit", ""):
            site.call("record", steps)
        site.web()
        yield site


def test_the_documentation_works_offline_and_without_login(lab, visit):
    page = visit(lab)
    page.goto("/api/v1/docs/")
    expect(page.get_by_text("/api/v1/certificates/{id}/pdf/")).to_be_visible()


def test_the_editor_shows_mistakes_and_results_as_they_are_typed(lab, visit):
    page = visit(lab, lab.call("session_of", "manager"))
    page.goto("/procedures/drafts/")
    press(page, "Start a blank one")
    editor = cell(page, "source")
    source = editor.input_value()
    editor.fill(source.replace("mean(readings)", "mean(reading)"))
    expect(page.locator("#preview")).to_contain_text("Did you mean “readings”")
    page.locator("[data-line]").click()
    assert editor.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == 'value = "mean(reading)"'
    editor.fill(source.replace("nominal = 10,", "nominal = 9,"))
    expect(figure(page, "sections.points.p1.error:value")).to_have_text("+1.100")
    expect(page.frame_locator("iframe").get_by_text("+1.100")).to_be_attached()


def test_generated_requests_find_no_server_error(lab, tmp_path):
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{lab.url}/api/v1/schema/", "--seed", "1"]
    command += ["--checks", "not_a_server_error", "--phases", "examples,fuzzing", "--max-examples", "15"]
    command += ["--suppress-health-check", "all", "--generation-database", "none", "--request-timeout", "60"]
    command += ["--header", f"Authorization: Bearer {lab.call('token_with_every_role')}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + lab.log.read_text()[-3000:]
    assert "Traceback" not in lab.log.read_text()

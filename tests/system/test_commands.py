"""`compute`, `budget` and `read_log`, run as users' scripts run them."""

import json

from tests.support import BUDGETS, SHEETS, assert_prints, pdf_pages

PLATE = SHEETS / "thermal-plate.json"


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_compute_goes_on_past_a_bad_file_and_needs_no_data_folder(site, tmp_path):
    bad, saved_on_windows = tmp_path / "bad.json", tmp_path / "utf16.json"
    bad.write_text(PLATE.read_text().replace('"95.5"', '"9x5"'))
    saved_on_windows.write_text(PLATE.read_text(), encoding="utf-16")
    site.environment |= {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = site.run("compute", bad, saved_on_windows, tmp_path / "absent.json", "--json", check=False)
    first, second, third = lines(done)
    assert done.returncode == 1
    assert first == {"error": f"{bad}: sections.rate.0.seconds: “9x5” is not a number."}
    assert done.stderr.splitlines() == [first["error"], third["error"]]
    assert (second["results"][0]["reported"], second["verdict"], second["warnings"]) == (
        {"value": "-0.9", "U": "0.5"},
        None,
        [],
    )
    assert {"name", "u", "sensitivity", "contribution", "dof", "used"} <= second["results"][0]["components"][0].keys()
    assert not site.data.exists()


def test_compute_writes_a_draft_certificate(site, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    site.environment["TMPDIR"] = str(temporary)
    done = site.run("compute", PLATE, "--pdf", tmp_path / "draft.pdf")
    assert (done.stderr, list(temporary.iterdir())) == ("", [])
    assert ["temperature.0.fluctuation", "±1.0", "0.5", "2", "1", "-", "℃"] in [
        line.split() for line in done.stdout.splitlines()
    ]
    pages = pdf_pages((tmp_path / "draft.pdf").read_bytes())
    assert all("DRAFT" in page for page in pages)
    assert_prints(pages, "−0.9 0.5", "50.3 1.1")
    assert not site.data.exists()


def test_budget(site):
    (answer,) = lines(site.run("budget", BUDGETS / "jcgm101-9.2.2.json", "--json", "--monte-carlo"))
    assert (answer["u"], answer["dof"], answer["reported"]) == (2, None, {"value": "0.0", "U": "3.9"})
    assert answer["monte_carlo"]["validated"]
    assert "y = 10000.178 ohm, U = 0.017 ohm (k = 2)" in site.run("budget", BUDGETS / "ea402-s3.json").stdout


def test_read_log(site, tmp_path):
    (tmp_path / "log.txt").write_text("Time;T [C]\n10:00:00;20,10\n10:00:02,5;OVER\n10:00:05;20,3\n")
    (answer,) = lines(site.run("read_log", tmp_path / "log.txt", "--json"))
    assert [(c["name"], c["unit"], c["values"]) for c in answer["channels"]] == [("T", "℃", ["20.10", "20.3"])]
    assert (answer["seconds"], answer["warnings"][0]["path"]) == ([0, 5], "line 3, T")


def test_the_production_settings_pass_djangos_deployment_check(site):
    site.environment["CALIBOOK_URL"] = "https://calibook.example.org"
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING").stdout

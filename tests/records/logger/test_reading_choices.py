"""Curves, pointing at a file, and large files, on the import page."""

import re
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from accounts import audit
from records.logger import log_reading
from records.models import LogReading
from tabular.choices import Choices
from tests.support import text_of, upload

RATE = "sections.heating_rate.p1"


def drop(client, record, content, point):
    return client.post(f"/records/{record.pk}/logs/{point}/", {"file": upload("run.txt", content)}).url


def take(client, url, record, **choices):
    preview = client.post(url, choices)
    buttons = dict(re.findall(r'name="(take|revision)" value="(\w+)"', preview.content.decode()))
    assert "take" in buttons, text_of(preview)
    client.post(url, choices | buttons)
    record.refresh_from_db()


@pytest.fixture
def analyser(lab):
    return lab.draft("thermal-analyser", "analyser")


def run(rate=10, spike="0.900"):
    """It heats from 50 ℃ for 20 minutes. The heat flow creeps up by 1 µW a row, but for one spike."""
    lines = ["[step]", f"Ramp {rate}", "Time\tTs\tTr\tHeat Flow\tWeight", "min\t°C\t°C\tmW\tµg"]
    for n in range(201):
        flow = spike if n == 77 else f"{0.1 + n / 1000:.3f}"
        lines.append(f"{n / 10}\t{50 + rate * n / 10:.2f}\t{50 + n}.0\t{flow}\t{n}.0")
    return "\n".join(lines) + "\n"


def series(record, section):
    return [text for path, text in record.cells.items() if path.startswith(f"sections.{section}.p1.readings.")]


def test_the_heating_rate_from_a_chosen_curve(analyser, as_):
    client = as_("technician")
    assert f"/logs/{RATE}/" in client.get(analyser.get_absolute_url()).content.decode()
    url = drop(client, analyser, run() + run(rate=8), RATE)
    page = client.get(url)
    assert "2. Ramp 8 (rows 210 to 410)" in text_of(page)
    assert page.context["form"].mapping == {"minutes": "Ts"}
    take(client, f"{url}?curve=2", analyser, channel_0="Ts")
    assert analyser.cells[f"{RATE}.minutes"] == "12.5775"  # 100 ℃ to 200.62 ℃ at 8 ℃/min
    assert "curve=2" in audit.history(analyser).last().changes_json


def test_blank_temperatures_of_a_heating_rate_are_proposed(analyser, as_):
    analyser.cells = {
        path: text for path, text in analyser.cells.items() if path not in (f"{RATE}.start", f"{RATE}.end")
    }
    analyser.save()
    client = as_("technician")
    take(client, drop(client, analyser, run(), RATE), analyser, channel_0="Ts")
    assert [analyser.cells[f"{RATE}.{key}"] for key in ("start", "end", "minutes")] == ["90", "230", "14.0000"]


def test_drifts_from_a_curve(analyser, as_):
    client = as_("technician")
    take(client, drop(client, analyser, run(), "sections.heat_flow_baseline.p1"), analyser, channel_0="Heat Flow")
    assert sorted(series(analyser, "heat_flow_baseline")) == [f"0.{n}" for n in (*range(100, 301, 20), 900)]
    url = drop(client, analyser, run(), "sections.mass_zero.p1")
    assert client.get(url).context["form"].mapping == {"readings": "Weight"}
    take(client, url, analyser, channel_0="Weight", start="0:05:00", end="0:10:00")
    assert sorted(map(float, series(analyser, "mass_zero"))) == [n / 1000 for n in range(50, 101, 5)]


def odd(preamble, rate):
    return f"{preamble}Lauf;Ist;Zaehler\n" + "".join(f"{n};{50 + rate * n}.5;7\n" for n in range(40))


def test_what_was_pointed_at_is_remembered_for_the_shape(analyser, as_):
    client = as_("technician")
    url = drop(client, analyser, odd("Ofen 7\n", 10), RATE)
    assert 'name="header_row" value="2"' in client.get(url).content.decode()
    take(client, f"{url}?header_row=2&first_row=3&time=1&time_unit=min&use=2&unit_2=degC", analyser, channel_0="Ist")
    assert analyser.cells[f"{RATE}.minutes"] == "10.0620"
    later = drop(client, analyser, odd("Ofen 8\nzweiter Lauf\n\n", 5), RATE)
    assert "read as the last one of its shape" in text_of(client.get(later))
    take(client, later, analyser, channel_0="Ist")
    assert analyser.cells[f"{RATE}.minutes"] == "20.1240"
    assert client.get(f"{later}?by_hand=1").context["log"].seconds is None


def test_a_refused_file_shows_its_first_rows(analyser, as_):
    client = as_("technician")
    url = drop(client, analyser, "t (s),A,Code\n0,20.5,1.2.3\n1,21.5,4\n2,22.5,5\n", RATE)
    assert "20.5 1.2.3" in text_of(client.get(f"{url}?header_row=x&curve=-1&time=²"))
    assert client.get(f"{url}?use=2").context["log"].channels[0].values == ["20.5", "21.5", "22.5"]


def test_a_large_file_waits_for_a_worker(analyser, as_, monkeypatch):
    monkeypatch.setattr(log_reading, "MOST_BYTES_AT_ONCE", 1000)
    client = as_("technician")
    url = drop(client, analyser, run(spike="OVER"), RATE)
    assert '<progress max="100" value="0"' in client.get(url).content.decode()

    # A worker takes it and dies; the sweep hands it to the next.
    key = LogReading.objects.get().key
    LogReading.objects.update(percent=40)
    log_reading.run(key)
    assert "40 of 100" in text_of(client.get(url))
    LogReading.objects.update(retry_at=timezone.now() - timedelta(seconds=1))
    log_reading.sweep()
    log_reading.run(key)

    # Its result is lost, as after a restore.
    default_storage.delete(f"read-logs/{key}")
    assert "waiting for a worker" in text_of(client.get(url))
    log_reading.run(key)
    assert "No reading in 1 row(s)" in text_of(client.get(url))
    take(client, url, analyser, channel_0="Ts")
    assert analyser.cells[f"{RATE}.minutes"] == "10.0620"

    LogReading.objects.update(retry_at=timezone.now())
    log_reading.sweep()
    assert not LogReading.objects.exists()
    assert not default_storage.exists(f"read-logs/{key}")


@pytest.mark.parametrize("cell", ["OVER", "2x1"])
def test_a_place_in_the_file_is_in_the_pages_language(analyser, as_, cell):
    client = as_("technician")
    url = drop(client, analyser, f"Time (s),A\n0,20.1\n1,20.2\n2,20.3\n3,{cell}\n4,20.4\n", RATE)
    assert "第 5 行, A：" in client.get(url, HTTP_ACCEPT_LANGUAGE="zh-hans").content.decode()
    assert "line 5, A: " in text_of(client.get(url, HTTP_ACCEPT_LANGUAGE="en"))


def test_the_first_rows_are_shown_where_no_time_was_found(analyser, as_):
    client = as_("technician")
    url = drop(client, analyser, "Z;Probe\n0.0;50.1\n0.1;51.2\n0.2;52.3\n", RATE)
    assert "<details open><summary>How the file is read" in client.get(url).content.decode()


def ramp(heading, time_step=1, separator=","):
    """10 ℃ a row, so the 100.62 ℃ of the demo's record take 10.062 rows."""
    return heading + "".join(f"{n * time_step}.0{separator}{50 + 10 * n}.5\n" for n in range(40))


def test_what_was_remembered_yields_to_other_units_beneath_the_names(analyser, as_):
    client = as_("technician")
    url = drop(client, analyser, ramp("Time,Ts\nmin,°C\n"), RATE)
    take(client, f"{url}?by_hand=1&time=1&time_unit=min", analyser, channel_0="Ts")
    assert client.get(drop(client, analyser, ramp("Time,Ts\nmin,°C\n", 2), RATE)).context["is_remembered"]
    take(client, drop(client, analyser, ramp("Time,Ts\ns,°C\n", 60), RATE), analyser, channel_0="Ts")
    assert analyser.cells[f"{RATE}.minutes"] == "10.0620"


def test_what_was_remembered_of_a_file_without_names_leaves_one_with_names_alone(analyser, as_):
    client = as_("technician")
    choices = "by_hand=1&header_row=0&first_row=1&time=1&time_unit=min&use=2&unit_2=degC"
    take(client, f"{drop(client, analyser, ramp(''), RATE)}?{choices}", analyser, channel_0="2")
    assert client.get(drop(client, analyser, ramp("", 2), RATE)).context["is_remembered"]
    take(client, drop(client, analyser, ramp("Time (s),Ts (°C)\n", 60), RATE), analyser, channel_0="Ts")
    assert analyser.cells[f"{RATE}.minutes"] == "10.0620"


def test_a_status_is_reported_though_the_channels_were_chosen():
    rows = "".join(f"10:0{n}:00,20.{n},{'CJC FAULT' if n == 5 else 'OK'}\n" for n in range(9))
    options = log_reading.Options(choices=Choices(channels=(("2", ""),)))
    (warning,) = log_reading.read(f"Time,CH1 (°C),Status\n{rows}".encode(), options).log.warnings
    assert "CJC FAULT" in warning.text.en


def test_a_store_that_was_down_is_asked_again(analyser, as_, monkeypatch):
    monkeypatch.setattr(log_reading, "MOST_BYTES_AT_ONCE", 100)
    client = as_("technician")
    client.get(url := drop(client, analyser, run(rate=7), RATE))
    key = LogReading.objects.get().key

    def refuse(*_):
        raise ConnectionError("down")

    with monkeypatch.context() as while_down:
        while_down.setattr(default_storage, "open", refuse)
        log_reading.run(key)
    log_reading.sweep()
    log_reading.run(key)
    assert client.get(url).context["log"].channels[0].name == "Ts"

"""Faults on real servers. None may lose, double or half-write a certificate, or skip a number."""

import json
import re
import shutil
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import PASSWORD, poppler
from tests.system.services import Redis, Site, kill_group, wait_until


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="module")
def original(tmp_path_factory, postgres):
    """An installation to copy, since founding one takes longer than most of these tests."""
    with Site(tmp_path_factory.mktemp("original"), DATABASE_URL=postgres.new_database()) as site:
        site.call("found")
        return site, site.call("pickled_lab")


@pytest.fixture
def production(tmp_path, postgres, redis, original):
    first, lab = original
    database = postgres.new_database(copy_of=first.environment["DATABASE_URL"])
    with Site(tmp_path, DATABASE_URL=database, REDIS_URL=redis.url, CALIBOOK_SWEEP_SECONDS="2") as site:
        shutil.copytree(first.data, site.data)
        site.call("take_over", lab)
        yield site


def ends_whole(site, count):
    wait_until(lambda: site.call("statuses") == ["valid"] * count, f"{count} certificates")
    certificates = site.call("certificates")
    assert [int(number[-4:]) for number, _, _ in certificates] == list(range(1, count + 1))
    assert {times for _, times, _ in certificates} == {1}
    assert all("Signature is Valid" in poppler("pdfsig", pdf, "-nocert") for _, _, pdf in certificates)
    assert site.call("differences") == []


def approve(site, token, pk, signed):
    data = json.dumps({"snapshot": signed, "password": PASSWORD}).encode()
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    try:
        return urllib.request.urlopen(
            urllib.request.Request(f"{site.url}/api/v1/records/{pk}/approve/", data, headers)
        ).status
    except urllib.error.HTTPError as error:
        return error.code


def test_a_worker_killed_in_mid_render(production, tmp_path):
    stalled = tmp_path / "stalled"
    # A worker whose first render stops halfway, between the layout and the seal.
    (tmp_path / "stalling.py").write_text(
        "import pathlib, time, django\n"
        "from calibration_site.celery import app\n"
        "django.setup()\n"
        "from certificates import sealing\n"
        f"sealing.seal = lambda *_: (pathlib.Path({str(stalled)!r}).touch(), time.sleep(600))\n"
        "app.worker_main(['worker', '--queues', 'urgent', '--concurrency', '1'])\n"
    )
    production.environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    doomed = production.spawn([sys.executable, tmp_path / "stalling.py"])
    production.call("record", "submit check approve")
    wait_until(stalled.exists, "the render")
    kill_group(doomed)
    assert production.call("statuses") == ["pending"]
    production.start("worker")
    production.start("scheduler")
    ends_whole(production, 1)


def test_redis_down_at_approval(production, redis):
    production.web()
    production.start("worker")
    production.start("scheduler")
    pk, token = production.call("record", "submit"), production.call("token_of", "signatory")
    redis.stop()
    assert approve(production, token, pk, production.call("signed_hash", pk)) == 200
    assert production.call("statuses") == ["pending"]
    redis.start()
    ends_whole(production, 1)


def test_redis_restarted_empty_in_mid_batch(production, redis):
    batch = production.call("start_batch", production.call("approved_unqueued", 16))
    production.start("worker")
    wait_until(lambda: production.call("batch_progress", batch)["done"], "the batch to begin")
    redis.stop()
    assert production.call("batch_progress", batch)["waiting"] > 4
    redis.start()
    production.start("scheduler")
    wait_until(lambda: production.call("batch_progress", batch)["finished"], "the batch")
    ends_whole(production, 16)


def test_every_task_delivered_twice_to_two_workers(production):
    production.call("approved_unqueued", 6)
    workers = [production.start("worker") for _ in range(2)]
    wait_until(lambda: production.call("workers_answering") == len(workers), "both workers")
    production.call("wake", "issue", [pk for pk in range(1, 7) for _ in range(2)])
    ends_whole(production, 6)


def test_storage_that_refuses_a_write(production):
    files = production.data / "files"
    blocked = [files / f"{byte:02x}" for byte in range(256) if not (files / f"{byte:02x}").exists()]
    for path in blocked:
        path.touch()  # a file where a folder must go stops even root
    production.start("worker")
    production.start("scheduler")
    for _ in range(2):
        production.call("record", "submit check approve")
    wait_until(lambda: re.search("file store refused", str(production.call("errors"))), "the refusal")
    for path in blocked:
        path.unlink()
    ends_whole(production, 2)


def test_an_approval_overtakes_a_batch(production):
    batch = production.call("start_batch", production.call("approved_unqueued", 24))
    pk = production.call("record", "submit check")
    production.start("worker")
    wait_until(lambda: production.call("batch_progress", batch)["done"], "the batch to begin")
    waiting = production.call("approve", pk)
    ends_whole(production, 25)
    assert waiting > 8
    assert production.call("issued_after", pk) >= waiting - 4


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_twenty_approvals_at_once_and_one_record_twice(tmp_path, postgres, database):
    with Site(tmp_path, DATABASE_URL=postgres.new_database() if database == "postgresql" else "") as site:
        site.call("found")
        ids = [site.call("record", "submit") for _ in range(21)]
        hashes, token = {pk: site.call("signed_hash", pk) for pk in ids}, site.call("token_of", "signatory")
        site.serve()
        with ThreadPoolExecutor(20) as pool:
            assert list(pool.map(lambda pk: approve(site, token, pk, hashes[pk]), ids[:20])) == [200] * 20
            assert sorted(pool.map(lambda pk: approve(site, token, pk, hashes[pk]), ids[20:] * 2)) == [200, 409]
        ends_whole(site, 21)

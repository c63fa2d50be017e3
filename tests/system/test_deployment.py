"""Backups, the move to PostgreSQL, an S3 store, the wheel, and Compose's commands as plain processes."""

import os
import re
import subprocess
import sys
import sysconfig
import threading
import urllib.request

import boto3
import yaml
from moto.server import ThreadedMotoServer

from tests.support import ISSUED, PASSWORD, SHEETS, assert_prints, pdf_pages
from tests.system.services import TOP, Redis, Site, free_port, wait_until


def test_backup_while_working_restore_and_move_to_postgresql(tmp_path, postgres):
    backup = tmp_path / "backup.zip"
    with Site(tmp_path / "live") as live, Site(tmp_path / "copy") as copy:
        live.call("found")
        first = live.call("record", ISSUED)
        live.serve()
        backing_up = threading.Thread(target=live.run, args=("backup", backup))
        backing_up.start()
        for _ in range(6):
            live.call("record", "submit check approve")
            backing_up.join(1)
            if not backing_up.is_alive():
                break
        backing_up.join()
        assert "not empty" in live.run("restore", backup, check=False).stderr
        said = copy.run("restore", backup).stdout
        assert ("All agree" in said, "The backup's certificates end at" in said) == (True, True)
        copy.serve()
        wait_until(lambda: set(copy.call("statuses")) == {"valid"}, "what was pending at the backup")
        copy.run("backup", backup)

        with Site(tmp_path / "moved", DATABASE_URL=postgres.new_database()) as moved, Site(tmp_path / "back") as back:
            assert "All agree" in moved.run("restore", backup).stdout
            assert moved.call("everything") == copy.call("everything")
            moved.call("amend_and_issue", first)  # the counters, the sequences and the seal key all carry on
            moved.run("backup", backup)
            assert "All agree" in back.run("restore", backup).stdout
            assert back.call("statuses") == ["replaced", *copy.call("statuses")]


def test_a_damaged_backup_is_refused_and_leaves_nothing(site, tmp_path):
    (tmp_path / "backup.zip").write_bytes(b"PK\x03\x04 cut short")
    assert "not a whole Calibook backup" in site.run("restore", tmp_path / "backup.zip", check=False).stderr
    assert list(site.data.iterdir()) == []


def test_files_in_an_s3_store(tmp_path, monkeypatch):
    port = free_port()
    keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_DEFAULT_REGION": "us-east-1"}
    keys["AWS_EC2_METADATA_DISABLED"] = "true"
    for name, value in keys.items():
        monkeypatch.setenv(name, value)
    store = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    store.start()
    try:
        client = boto3.client("s3", endpoint_url=f"http://127.0.0.1:{port}")
        client.create_bucket(Bucket="certificates")
        with Site(
            tmp_path, CALIBOOK_S3_BUCKET="certificates", CALIBOOK_S3_ENDPOINT=f"http://127.0.0.1:{port}", **keys
        ) as site:
            site.call("found")
            site.call("record", ISSUED)
            ((_, _, pdf),) = site.call("certificates")
            stored = [entry["Key"] for entry in client.list_objects_v2(Bucket="certificates")["Contents"]]
            assert pdf in [client.get_object(Bucket="certificates", Key=key)["Body"].read() for key in stored]
            assert not (site.data / "files").exists()
            client.delete_object(Bucket="certificates", Key=stored[0])
            assert "is missing" in site.call("differences")[0]
    finally:
        store.stop()


def install_wheel(folder):
    """As the Dockerfile does, but reusing this environment's libraries."""
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, TOP],
        check=True,
        capture_output=True,
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    python = folder / "venv/bin/python"
    (next(folder.glob("venv/lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    subprocess.run(
        [python, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", *folder.glob("*.whl")], check=True
    )
    return folder / "venv/bin/calibook"


def test_the_compose_file_and_its_commands(tmp_path, postgres, monkeypatch):
    file = TOP / "docker-compose.yml"
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", file], check=True
    )
    services = yaml.safe_load(file.read_text())["services"]
    assert all(":?" in text for text in re.findall(r"\$\{\w*PASSWORD[^}]*\}", file.read_text()))
    assert re.search(r'(?s)\nUSER calibook\n.*ENTRYPOINT \["calibook"\]', (TOP / "Dockerfile").read_text())

    calibook = install_wheel(tmp_path)
    monkeypatch.chdir(tmp_path)
    with Redis() as redis, Site(tmp_path, DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url) as site:
        unset = {name: "" for name, value in services["web"]["environment"].items() if value.endswith(":-}")}
        site.environment |= unset | {"PATH": f"{calibook.parent}{os.pathsep}{os.environ['PATH']}"}

        def local(words):
            """With Compose's defaults filled in, and loopback in place of the container's network."""
            text = [re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", word) for word in words]
            return [re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):8000", f"127.0.0.1:{site.port}", word) for word in text]

        def succeeds(words):
            return subprocess.run(local(words), env=site.environment, capture_output=True).returncode == 0

        assert succeeds(["calibook", *services["prepare"]["command"]])
        assert not succeeds(services["web"]["healthcheck"]["test"][1:])
        for name in ("web", "worker", "worker", "scheduler"):
            site.spawn(local(["calibook", *services[name]["command"]]))
        for name in ("web", "worker"):
            wait_until(lambda name=name: succeeds(services[name]["healthcheck"]["test"][1:]), f"{name} to be healthy")

        site.call("found")
        assert "登录" in urllib.request.urlopen(f"{site.url}/login/").read().decode()
        assert b"--accent" in urllib.request.urlopen(f"{site.url}/static/site.css").read()
        tokens = {
            "TECHNICIAN_TOKEN": site.call("token_of", "technician"),
            "SIGNER_TOKEN": site.call("token_of", "signatory"),
        }
        script = [sys.executable, TOP / "examples/readings_to_pdf.py", site.url, "certificate.pdf"]
        subprocess.run(script, env=os.environ | tokens | {"SIGNER_PASSWORD": PASSWORD}, check=True)
        assert_prints(pdf_pages((tmp_path / "certificate.pdf").read_bytes()), "0024117", "−0.9 0.5", "50.3 1.1")
        assert succeeds(["calibook", "compute", str(SHEETS / "foam-meter.json"), "--pdf", "draft.pdf"])
        assert_prints(pdf_pages((tmp_path / "draft.pdf").read_bytes()), "校准结果", "0.18 0.12")

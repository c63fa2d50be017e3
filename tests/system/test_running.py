"""A site behind a real nginx, and one that backs itself up."""

import http.client
import json
import re
import shutil
import socket
import ssl
import zipfile
from urllib.parse import urlencode, urlsplit

import pytest

from tests.support import PASSWORD
from tests.system.services import TOP, Site, free_port, wait_until
from tests.tls import self_signed

HERE = "tests.system.test_running"


def start_nginx(site, folder, port):
    """The example, with only its ports and paths changed."""
    self_signed(folder)
    example = (TOP / "examples/nginx.conf").read_text()
    for theirs, ours in {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8000": f"127.0.0.1:{site.port}",
        "/etc/ssl/calibook": str(folder),
    }.items():
        assert theirs in example
        example = example.replace(theirs, ours)
    spools = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {spools}\n{example} }}")
    site.spawn([shutil.which("nginx") or "/usr/sbin/nginx", "-e", "stderr", "-c", folder / "nginx.conf"])
    wait_until(lambda: socket.create_connection(("127.0.0.1", port)).close() or True, "nginx")


def turn_on_a_second_factor():
    from accounts import second_factor
    from tests.system import inside

    secret = second_factor.new_secret()
    second_factor.turn_on(inside.lab.manager, secret, second_factor.generator(secret).now())


def last_runs():
    from calibration_site.models import LastRun

    return {run.job: (run.at, run.fault) for run in LastRun.objects.all()}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("running")
    settings = {
        "CALIBOOK_URL": f"https://127.0.0.1:{free_port()}",
        "CALIBOOK_TRUSTED_PROXIES": "127.0.0.1",
        "CALIBOOK_API_RATE": "9/hour",
        "CALIBOOK_BACKUP_DIR": str(folder / "backups"),
        "CALIBOOK_BACKUP_KEEP": "1",
        "CALIBOOK_SWEEP_SECONDS": "1",
    }
    with Site(folder, **settings) as site:
        site.call("found")
        site.call(f"{HERE}.turn_on_a_second_factor")
        (folder / "backups").mkdir()
        (folder / "backups/calibook-20200101-020000.zip").touch()
        (site.data / "queue/messages/0_empty.urgent.msg").touch()
        site.serve()
        yield site


def test_behind_nginx(site, tmp_path):
    origin = site.environment["CALIBOOK_URL"]
    port = urlsplit(origin).port
    start_nginx(site, tmp_path, port)
    tls = ssl.create_default_context(cafile=tmp_path / "certificate.pem")

    def ask(source, path, body=None, **headers):
        """All of 127.0.0.0/8 is this machine, so each person can have an address of their own."""
        link = http.client.HTTPSConnection("127.0.0.1", port, context=tls, source_address=(source, 0))
        link.request("POST" if body else "GET", path, body, {"X-Forwarded-For": "203.0.113.5", **headers})
        with link.getresponse() as answer:
            answer.text = answer.read().decode()
        link.close()
        return answer

    def log_in(source, password):
        token = re.search(r"csrftoken=(\w+)", ask(source, "/login/").headers["Set-Cookie"])[1]
        typed = urlencode({"username": "signatory", "password": password, "csrfmiddlewaretoken": token})
        headers = {"Cookie": f"csrftoken={token}", "Content-Type": "application/x-www-form-urlencoded"}
        return ask(source, "/login/", typed, Origin=origin, **headers).status

    assert [log_in("127.0.0.2", "guess") for _ in range(5)] == [200] * 4 + [429]
    assert (log_in("127.0.0.2", PASSWORD), log_in("127.0.0.3", PASSWORD)) == (429, 302)

    caller = {"Authorization": f"Bearer {site.call('token_of', 'manager')}", "Content-Type": "application/json"}
    assert ask("127.0.0.4", "/api/v1/customers/", json.dumps({"name": "A", "address": "B"}), **caller).status == 201
    assert site.call("everything")["accounts.AuditEntry"][-1]["address"] == "127.0.0.4"
    answers = [ask("127.0.0.4", "/api/v1/customers/", **caller) for _ in range(12)]
    assert [answer.status for answer in answers] == [200] * 8 + [429] * 4
    assert 3500 < int(answers[-1].headers["Retry-After"]) <= 3600

    # The largest file reaches Calibook, which wants a login for it; nginx's own limit would give 413.
    upload = b'--x\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n%s\r\n--x--' % bytes(50_000_000)
    headers = {"Content-Type": "multipart/form-data; boundary=x", "Cookie": f"csrftoken={'a' * 32}"}
    answer = ask("127.0.0.4", "/tokens/", upload, Origin=origin, **headers, **{"X-CSRFToken": "a" * 32})
    assert (answer.status, answer.headers["Location"]) == (302, "/login/?next=/tokens/")


def test_the_scheduler_backs_up_and_a_worker_answers(site, tmp_path):
    folder = site.data.parent / "backups"
    first = wait_until(lambda: site.call(f"{HERE}.last_runs").get("pulse"), "the worker")
    wait_until(lambda: site.call(f"{HERE}.last_runs")["pulse"] > first, "the scheduler's message")
    assert wait_until(lambda: site.call(f"{HERE}.last_runs").get("nightly"), "the backup", 240, 0.3)[1] == ""
    (backup,) = folder.iterdir()
    assert (backup.stat().st_mode & 0o777, (site.data / "trial-restore").exists()) == (0o600, False)
    assert not re.search("Traceback|The worker ended", site.log.read_text())

    # The trial is a real one: it notices a backup that has lost a second factor.
    with zipfile.ZipFile(backup) as whole, zipfile.ZipFile(tmp_path / "torn.zip", "w") as torn:
        for name in whole.namelist():
            torn.writestr(name, b"" if "secondfactor" in name else whole.read(name))
    fault = site.call("calibration_site.trial_restore.fault_of", tmp_path / "torn.zip")
    assert "accounts.secondfactor lacks rows" in fault

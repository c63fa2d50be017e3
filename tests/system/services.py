"""Throwaway servers and installations on free loopback ports, for the system tests and the benchmarks.

`python -m tests.system.services COMMAND...` runs a command with a PostgreSQL of its own.
"""

import glob
import multiprocessing
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg

TOP = Path(__file__).resolve().parents[2]
MANAGE = [sys.executable, str(TOP / "manage.py")]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what, seconds=90, pause=0.05):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, psycopg.OperationalError):
            if found := condition():
                return found
        time.sleep(pause)
    raise TimeoutError(f"waited in vain for {what}")


def kill_group(process, number=signal.SIGKILL):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, number)
    process.wait(60)


def chromium(playwright):
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    return playwright.chromium.launch(executable_path=path)


class Postgres:
    def __init__(self, port):
        self.port, self.count = port, 0

    def url(self, name="postgres"):
        return f"postgres://calibook@127.0.0.1:{self.port}/{name}"

    def new_database(self, copy_of="template1"):
        """`copy_of` is the name or the URL of a database that nobody is using."""
        self.count += 1
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE lab{self.count} TEMPLATE {copy_of.rpartition('/')[2]}")
        return self.url(f"lab{self.count}")


@contextmanager
def postgres():
    initdb = Path(shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb")))  # noqa: PTH207
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
    with tempfile.TemporaryDirectory(prefix="calibook-postgres-") as folder:
        if user:
            shutil.chown(folder, user)
        quiet = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(
            [initdb, "-D", folder, "-U", "calibook", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "-N"],
            check=True,
            **quiet,
        )
        server = Postgres(free_port())
        options = ["-D", folder, "-h", "127.0.0.1", "-p", str(server.port), "-k", folder]
        process = subprocess.Popen([initdb.with_name("postgres"), *options], start_new_session=True, **quiet)
        try:
            wait_until(lambda: psycopg.connect(server.url()).close() or True, "PostgreSQL")
            yield server
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait(60)


class Redis:
    """It keeps nothing on disk, so it starts empty each time."""

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, start_new_session=True, cwd=tempfile.gettempdir()
        )
        wait_until(lambda: socket.create_connection(("127.0.0.1", self.port)).close() or True, "Redis")

    def stop(self):
        kill_group(self.process)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


def _enter(environment):
    os.environ.clear()
    os.environ.update(environment)
    import django

    django.setup()


def _call(name, arguments):
    from importlib import import_module

    module, _, function = name.rpartition(".")
    return getattr(import_module(module or "tests.system.inside"), function)(*arguments)


class Site(ExitStack):
    """One installation: a data folder, a port, and the processes started for it, which end with it."""

    def __init__(self, folder, **settings):
        super().__init__()
        self.data, self.port = Path(folder) / "data", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = Path(folder) / "log"
        self.log.parent.mkdir(parents=True, exist_ok=True)
        own = ("CALIBOOK_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "AWS_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
        self.environment |= {"CALIBOOK_DATA_DIR": str(self.data), "CALIBOOK_URL": self.url, **settings}
        self.environment["DJANGO_SETTINGS_MODULE"] = "calibration_site.settings"
        self._inside = None

    def run(self, *arguments, check=True):
        done = subprocess.run([*MANAGE, *map(str, arguments)], env=self.environment, capture_output=True, text=True)
        assert not check or done.returncode == 0, done.stderr
        return done

    def spawn(self, command):
        with self.log.open("a") as log:
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log, start_new_session=True)
        self.callback(kill_group, process)
        return process

    def start(self, *arguments):
        return self.spawn([*MANAGE, *map(str, arguments)])

    def serving(self, process):
        def is_up():
            assert process.poll() is None, self.log.read_text()
            return (
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}/healthz").status == 200
            )

        wait_until(is_up, "the site")
        return process

    def serve(self, *options):
        return self.serving(self.start("serve", "--port", self.port, *options))

    def web(self, *options):
        return self.serving(self.start("web", "--bind", f"127.0.0.1:{self.port}", *options))

    def call(self, function, *arguments):
        """Run a function of `inside.py` in a process that has this installation's settings."""
        if self._inside is None:
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _enter, (self.environment,))
            self._inside = self.enter_context(pool)
        return self._inside.submit(_call, function, arguments).result()


if __name__ == "__main__":
    with postgres() as own:
        status = subprocess.call(sys.argv[1:], env=os.environ | {"CALIBOOK_TEST_DATABASE_URL": own.url()})
    sys.exit(status)

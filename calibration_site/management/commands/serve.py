import os
import signal
import socket
import subprocess
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections

from calibration_site import processes, startup
from calibration_site.demo import folder as demo

STOP_SECONDS = 15


class Command(BaseCommand):
    help = "Serve the pages and run the worker, until Ctrl-C."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--demo", action="store_true", help="fill an empty data folder with an invented laboratory")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="to serve a network, give 0.0.0.0 and set CALIBOOK_URL")

    def handle(self, *args: Any, **options: Any) -> None:
        host, port = options["host"], options["port"]
        if not os.environ.get("CALIBOOK_URL"):
            if host not in ("127.0.0.1", "localhost"):
                raise CommandError("Set CALIBOOK_URL to the address at which people will reach this machine.")
            settings.PUBLIC_URL = f"http://127.0.0.1:{port}"
        startup.require_system_packages()
        _require_free(host, port)
        try:
            if options["demo"]:
                demo.claim()
            startup.prepare()
            notice = demo.fill_once() if options["demo"] else startup.setup_notice()
        except KeyboardInterrupt:
            return
        connections.close_all()
        banner = f"Calibook is at {settings.PUBLIC_URL}/ with its data in {settings.DATA_DIR}. Ctrl-C stops it."
        self.stdout.write("\n".join(filter(None, [notice, banner])))
        self.stdout.flush()
        self._supervise(processes.web(f"{host}:{port}", 2), processes.worker(with_scheduler=True))

    def _supervise(self, web_command: list[str], worker_command: list[str]) -> None:
        """A worker that dies is started again. Without the pages there is nothing to stay for."""
        stop: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda received, _: stop.append(received))
        environment = processes.environment()
        web, worker = (subprocess.Popen(command, env=environment) for command in (web_command, worker_command))
        try:
            while not stop and web.poll() is None:
                worker_ended = worker.poll() is not None
                time.sleep(2 if worker_ended else 0.1)
                if worker_ended and not stop:
                    self.stderr.write("The worker ended; starting it again.")
                    worker = subprocess.Popen(worker_command, env=environment)
        finally:
            for child in (web, worker):
                child.terminate()
            for child in (web, worker):
                with suppress(subprocess.TimeoutExpired):
                    child.wait(STOP_SECONDS)
                child.kill()
        if not stop:
            raise CommandError("The web server ended.")


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another with --port.") from None

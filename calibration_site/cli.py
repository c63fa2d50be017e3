"""The `calibook` command."""

import gc
import io
import os
import sys

from django.conf import settings
from django.core.management import execute_from_command_line

from common.assets import VERSION

# These read files and print; they leave nothing behind.
_WITHOUT_DATA = {"compute", "budget", "read_log", "help", "--help", "-h"}


def main() -> None:
    gc.set_threshold(10_000)  # at the usual rate, collecting takes a quarter of the start
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "calibration_site.settings")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # ℃ must print in any locale
    if sys.argv[1:] in (["version"], ["--version"]):
        print(VERSION)
        return
    if sys.argv[1:] and sys.argv[1] not in _WITHOUT_DATA:
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    execute_from_command_line()

"""Every text has its Chinese, and the compiled catalogue is the current one."""

import gettext
import re
import shutil
import subprocess
import sys

from babel.messages.pofile import read_po

from tests.support import TOP

CATALOGUE = "locale/zh_Hans/LC_MESSAGES/django"


def test_the_catalogue_is_whole_and_compiled(tmp_path):
    copy = shutil.copytree(TOP, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "data", "dist", "__pycache__"))
    subprocess.run([sys.executable, "manage.py", "makemessages"], cwd=copy, check=True, capture_output=True)
    with (copy / f"{CATALOGUE}.po").open("rb") as source, (TOP / f"{CATALOGUE}.mo").open("rb") as binary:
        messages, compiled = [message for message in read_po(source) if message.id], gettext.GNUTranslations(binary)
    assert len(messages) > 500
    assert [message.id for message in messages if not message.string] == []
    assert [message.id for message in messages if compiled.gettext(message.id) != message.string] == []
    slots = re.compile(r"\{[\w:]+\}|%\(\w+\)s")
    assert [
        message.id for message in messages if set(slots.findall(message.id)) != set(slots.findall(message.string))
    ] == []

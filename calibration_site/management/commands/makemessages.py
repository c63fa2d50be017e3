from typing import Any

from django.core.management.commands import makemessages


class Command(makemessages.Command):
    help = "Bring the Chinese catalogue up to date with the code and the templates."
    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=say"]
    msgmerge_options = [*makemessages.Command.msgmerge_options, "--no-fuzzy-matching"]

    def handle(self, *args: Any, **options: Any) -> None:
        options |= {"locale": ["zh_Hans"], "no_location": True, "no_obsolete": True, "no_wrap": True}
        options["ignore_patterns"] += ["tests", "benchmarks", "data", "dist", "*.txt"]
        super().handle(*args, **options)

from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from accounts import second_factor
from accounts.models import User
from common.problems import Refusal


class Command(BaseCommand):
    help = "Remove a user's second factor, for a manager who has lost both the phone and the recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["username"]).first()
        if user is None:
            raise CommandError(f"There is no user “{options['username']}”.")
        try:
            second_factor.turn_off(None, user)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        then = ", and must then set up a new one" if second_factor.is_required_of(user) else ""
        self.stdout.write(f"Removed. {user.username} logs in with the password{then}.")

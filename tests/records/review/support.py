"""What the tests beside this file share."""

from datetime import timedelta

import pytest
from django.utils import timezone

from common.problems import InputError

POINT = "sections.temperature.p1"


def days(count):
    return timezone.localdate() + timedelta(days=count)


def refusal(act, *arguments):
    with pytest.raises(InputError) as caught:
        act(*arguments)
    return " ".join(problem.message for problem in caught.value.problems)

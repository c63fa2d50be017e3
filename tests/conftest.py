import copy
import gc

import pytest
from django.conf import settings
from django.test import Client
from django.utils import translation
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

from accounts import audit
from api.tokens import create_token
from calibration_site.demo.laboratory import DATA, Demo
from tests.support import ISSUED, PASSWORD, advance

gc.set_threshold(50_000)  # at Python's own rate, collecting takes a fifth of the tests' time
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=200, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def founded(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), audit.changing():
        return Demo(dict.fromkeys(DATA["people"], PASSWORD))


@pytest.fixture
def lab(founded, db):
    """The invented laboratory with its people, register and confirmed procedures, and no record."""
    translation.activate("en")
    return copy.deepcopy(founded)


@pytest.fixture
def as_(lab):
    def client(who):
        browser = Client()
        browser.force_login(lab.people.get(who, who), "django.contrib.auth.backends.ModelBackend")
        return browser

    return client


@pytest.fixture
def api(lab):
    def client(who):
        caller = APIClient()
        caller.default_format = "json"
        caller.credentials(HTTP_AUTHORIZATION=f"Bearer {create_token(lab.people[who], 'test')}")
        return caller

    settings.API_CALLS_FILE.unlink(missing_ok=True)  # the throttle's count
    return client


@pytest.fixture
def plate(lab):
    """A draft that holds the plate's worked example and is ready to submit."""
    return lab.draft("thermal-plate", "plate")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Every check can run wherever scripts/test can, so a skipped test is a failed one."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report


@pytest.fixture
def issued(lab, plate):
    return advance(lab, plate, ISSUED).certificate

"""Fixtures for the tests in this folder."""

import pytest

from tests.support import ISSUED, advance


@pytest.fixture
def issued(lab, plate):
    return advance(lab, plate, ISSUED).certificate

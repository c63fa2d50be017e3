import pytest

from accounts.models import StoredFile
from certificates import issuing


@pytest.fixture(autouse=True)
def quick_files(request, monkeypatch):
    """Rendering takes most of the time, and only a test that asks for `real_files` reads a certificate."""

    def stand_in(paper, key):
        return StoredFile.write(f"%PDF {paper.content.number}".encode(), "application/pdf"), b"<dcc/>"

    if "real_files" not in request.fixturenames:
        monkeypatch.setattr(issuing, "sealed_file", stand_in)


@pytest.fixture
def real_files():
    return None

"""What earlier releases stored still opens, and what they offered is still there."""

import json
import re
import zipfile
from pathlib import Path

import pytest
from drf_spectacular.generators import SchemaGenerator

from common.hashing import digest
from tests.readers import disagreements
from tests.support import assert_prints, pdf_pages, poppler
from tests.system.services import Site, postgres

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/laboratory.zip"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def test_there_is_a_release():
    assert RELEASES


@each_release
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_its_laboratory_migrates_opens_and_verifies(release, database, tmp_path):
    backup = release / "laboratory.zip"
    with (
        postgres() as server,
        Site(tmp_path, DATABASE_URL="" if database == "sqlite" else server.new_database()) as site,
    ):
        assert "All agree" in site.run("restore", backup).stdout
        found = {table.lower(): len(rows) for table, rows in site.call("everything").items()}
        with zipfile.ZipFile(backup) as archive:
            kept = json.loads(archive.read("manifest.json"))["rows"]
        assert [table for table, count in kept.items() if found[table] < count] == []
        assert set(site.call("tests.released.laboratory.statuses_of_pages").values()) == {200}
        site.call("tests.released.laboratory.issue_pending")
        assert set(site.call("statuses")) == {"valid"}
        assert site.call("differences") == []


def test_the_first_releases_certificates_get_readable_copies(tmp_path):
    with Site(tmp_path, CALIBOOK_URL="http://calibook.example.org") as site:
        site.run("restore", RELEASES[0] / "laboratory.zip")
        before = site.call("tests.released.laboratory.issued_files")
        assert "Readable copies made: 2." in site.run("readable_copies").stdout
        assert "Readable copies made: 0." in site.run("readable_copies").stdout
        assert site.call("tests.released.laboratory.issued_files") == before
        for number, copy in site.call("tests.released.laboratory.readable_copies").items():
            assert disagreements(copy) == []
            assert "Signature is Valid" in poppler("pdfsig", copy, "-nocert")
            assert "http://calibook.example.org/v/" in poppler("pdfinfo", copy, "-url")
            assert_prints(pdf_pages(copy), number, "可读副本", digest(before[number]))
            # Each figure of the issued file's results is on the copy.
            old, new = (poppler("pdftotext", pdf, "-layout").replace("−", "-") for pdf in (before[number], copy))
            figures = set(re.findall(r"-?\d+\.\d+", old.partition("Calibration results")[2]))
            assert len(figures) > 2
            assert figures - set(re.findall(r"-?\d+\.\d+", new)) == set()
        assert site.call("differences") == []


def promises(node, path=()):
    """Every address, method, parameter, field, type and choice, without the prose."""
    if isinstance(node, dict):
        for key, inner in node.items():
            if key == "allOf":  # it only makes room for a title beside a reference
                yield from (promise for part in inner for promise in promises(part, path))
            elif path[-1:] == ("properties",) or key not in ("description", "summary", "title", "info", "example"):
                yield from promises(inner, (*path, key))
    elif isinstance(node, list):
        for inner in node:
            yield from promises(inner, (*path, inner.get("name", "")) if isinstance(inner, dict) else path)
    else:
        yield (*path, node)


@each_release
def test_nothing_is_removed_from_its_api(release):
    frozen = set(promises(json.loads((release / "openapi.json").read_text())))
    today = json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))
    assert frozen - set(promises(today)) == set()
    del today["components"]["schemas"]["Certificate"]["properties"]["number"]
    assert frozen - set(promises(today))

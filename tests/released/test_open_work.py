"""A laboratory of release 0.1.0 upgrades with drafts, submitted and pending records, CMCs and a procedure of its own.

open-work-0.1.0.zip is a backup that commit 0a31e93 made of such a laboratory, all of it invented.
"""

from pathlib import Path

from tests.support import pdf_pages
from tests.system.services import Site

BACKUP = Path(__file__).with_name("open-work-0.1.0.zip")


def test_it_opens_every_page_finishes_its_work_and_verifies(tmp_path):
    with Site(tmp_path) as site:
        site.data.mkdir()
        site.call("calibration_site.backups.unpack", BACKUP)
        site.call("calibration_site.startup.prepare")
        assert site.call("tests.released.open_work.unreachable_pages") == {}
        site.call("tests.released.open_work.give_the_cmc_its_unit")
        site.call("tests.released.open_work.finish")
        site.call("tests.released.laboratory.issue_pending")
        assert sorted(site.call("statuses")) == ["replaced", *["valid"] * 8]
        assert site.call("differences") == []
        covers = [pdf_pages(file)[0] for file in site.call("tests.released.laboratory.issued_files").values()]
        # The plates have a CMC, and so a scope. The caliper has none.
        assert ["CNASL0000" in cover for cover in covers if "HP-300" in cover] == [True] * 3
        assert ["CNASL0000" in cover for cover in covers if "VC-150" in cover] == [False]

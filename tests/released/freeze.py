"""`python -m tests.released.freeze` keeps a small laboratory and the API's schema as this release makes them.

Run it once for each release. What it has written is never edited: later releases must open it as it is.
"""

import tempfile
from pathlib import Path

from common.assets import VERSION
from tests.system.services import Site

if __name__ == "__main__":
    target = Path(__file__).parent / VERSION
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.call("found")
        site.call("tests.released.laboratory.fill")
        site.run("backup", target / "laboratory.zip")
        site.run("spectacular", "--format", "openapi-json", "--file", target / "openapi.json")

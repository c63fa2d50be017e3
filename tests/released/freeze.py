"""`python -m tests.released.freeze` keeps this release's public names, its API's schema and a small laboratory.

Run it once for each release. What it has written is never edited: later releases must open it as it is.
"""

import tempfile
from pathlib import Path

from common.assets import VERSION
from tests.released import public_names
from tests.system.services import Site

if __name__ == "__main__":
    target = Path(__file__).parent / VERSION
    target.mkdir()
    target.with_name(f"names-{VERSION}.json").write_text(public_names.as_json())
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.call("found")
        site.call("tests.released.laboratory.fill")
        site.run("backup", target / "laboratory.zip")
        site.run("spectacular", "--format", "openapi-json", "--file", target / "openapi.json")

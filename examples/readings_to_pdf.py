"""From a plate's readings to its sealed certificate, through the API. It needs only Python's standard library.

    export TECHNICIAN_TOKEN=… SIGNER_TOKEN=… SIGNER_PASSWORD=…
    python examples/readings_to_pdf.py http://127.0.0.1:8000 certificate.pdf

It uses the demo laboratory's instrument and standards. The signer must be both reviewer and signatory.
"""

import json
import os
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any


def call(site: str, token: str, path: str, data: dict[str, Any] | None = None) -> Any:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json", "Accept-Language": "en"}
    body = None if data is None else json.dumps(data).encode()
    try:
        with urllib.request.urlopen(urllib.request.Request(f"{site}/api/v1/{path}", body, headers)) as response:
            return json.load(response) if response.headers.get_content_type() == "application/json" else response.read()
    except urllib.error.HTTPError as error:
        sys.exit("\n".join(f"{path}: {fault['field']}: {fault['message']}" for fault in json.load(error)["errors"]))


def main(site: str, target: str) -> None:
    technician, signer = os.environ["TECHNICIAN_TOKEN"], os.environ["SIGNER_TOKEN"]

    def id_of(kind: str, serial: str) -> int:
        return int(call(site, technician, f"{kind}/?serial={serial}")["results"][0]["id"])

    sheet = json.loads((Path(__file__).parent / "sheets/thermal-plate.json").read_text(encoding="utf-8"))
    del sheet["standards"]  # a record takes them from the register
    sheet["picks"] = {"thermometer": [id_of("standards", "T-001")], "timer": [id_of("standards", "S-002")]}
    sheet["instrument"] |= {"length": "300", "width": "200"}
    sheet["prechecks"] = dict.fromkeys(["marking", "surface", "controls", "range_marked"], "pass")
    sheet["environment"] = {
        "start": {"time": "09:00", "temperature": "22.4", "humidity": "52"},
        "end": {"time": "11:30", "temperature": "22.8", "humidity": "54"},
    }

    new = {"instrument": id_of("instruments", "0024117"), "procedure": "thermal-plate", "sheet": sheet}
    record = call(site, technician, "records/", new)
    record = call(site, technician, f"records/{record['id']}/submit/", {"version": record["version"]})
    signature = {"snapshot": record["snapshot"], "password": os.environ["SIGNER_PASSWORD"]}
    record = call(site, signer, f"records/{record['id']}/approve/", signature)

    address = f"certificates/{record['certificate']}/"
    for _ in range(120):
        if (certificate := call(site, signer, address))["status"] != "pending":
            break
        time.sleep(0.5)
    Path(target).write_bytes(call(site, signer, f"{address}pdf/"))
    print(f"Certificate {certificate['number']} is in {target}")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""What customers and the public see."""

import io
import re
import zipfile

from django.test import Client

from tests.certificates.support import pdf_of
from tests.support import ISSUED, advance, body, text_of, upload


def test_the_public_page(lab, plate, as_):
    url = advance(lab, plate, "submit check approve").certificate.verify_url
    stranger = Client(enforce_csrf_checks=True)
    assert stranger.get(url).status_code == 404
    pdf = pdf_of(advance(lab, plate, "issue"))
    assert "is valid" in text_of(stranger.get(url))
    assert plate.customer.name not in text_of(stranger.get(url))
    assert "exactly the one" in text_of(stranger.post(url, {"file": upload("c.pdf", pdf)}))
    assert "not the one" in text_of(stranger.post(url, {"file": upload("c.pdf", pdf + b" ")}))
    withdraw = f"/certificates/{plate.certificate.pk}/withdraw/"
    as_("signatory").post(withdraw, {"reason": ""})
    assert "is valid" in text_of(stranger.get(url))
    as_("signatory").post(withdraw, {"reason": "Wrong instrument"})
    assert "It was withdrawn" in text_of(stranger.get(url))
    assert "Wrong instrument" in text_of(as_("customer").get(plate.certificate.get_absolute_url()))


def test_a_customer_sees_only_their_own_issued_certificates(lab, as_):
    own, pending, others = (
        advance(lab, lab.draft("thermal-plate", name), steps).certificate
        for name, steps in (("plate", ISSUED), ("plate2", "submit check approve"), ("plate3", ISSUED))
    )
    client = as_("customer")
    for url in ("/", "/certificates/", "/certificates/?q=HP", "/certificates/?q=demo", "/due/?days=3000"):
        assert re.findall(r"DEMO\d+-\d+", text_of(client.get(url))) == [own.number]
    for hidden in (pending, others):
        assert client.get(hidden.get_absolute_url()).status_code == 404
        assert client.get(f"/certificates/{hidden.pk}/certificate.pdf").status_code == 404
    assert client.get(f"/instruments/{others.instrument_id}/").status_code == 404
    assert not re.search(r"R\d{4}-|DEMO\d|Errors over", text_of(client.get(f"/instruments/{pending.instrument_id}/")))
    assert "Temperature indication error / ℃" in text_of(client.get(f"/instruments/{own.instrument_id}/"))
    archive = zipfile.ZipFile(
        io.BytesIO(body(client.get("/certificates/zip/", {"certificate": [own.pk, pending.pk, others.pk]})))
    )
    assert {name: archive.read(name) for name in archive.namelist()} == {f"{own.number}.pdf": pdf_of(own.record)}

"""Labels for instruments."""

import io

from dateutil.relativedelta import relativedelta
from pypdf import PdfReader

from tests.certificates.support import pdf_of
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages


def test_labels_carry_the_certificates_qr_code(lab, plate, as_):
    certificate = advance(lab, plate, ISSUED).certificate
    labels = body(as_("technician").get("/certificates/labels.pdf", {"certificate": certificate.pk}))
    assert_prints(pdf_pages(labels), certificate.number, "0024117", str(plate.calibrated_on + relativedelta(years=1)))
    (on_label,), on_cover = (
        [i.image.tobytes() for i in PdfReader(io.BytesIO(p)).pages[0].images] for p in (labels, pdf_of(plate))
    )
    assert on_label in on_cover

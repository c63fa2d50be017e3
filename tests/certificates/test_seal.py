"""The seal: which keys may make it, what happens as one expires, and timestamps."""

import io
import re
import subprocess
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from asn1crypto import tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs12,
)
from cryptography.x509.oid import ExtendedKeyUsageOID
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from accounts.models import Counter
from certificates import issuing, sealing
from certificates.due import send_reminders
from certificates.models import Certificate, SealKey
from tests.support import ISSUED, PASSWORD, advance, pdf_pages, poppler, text_of, upload
from tests.system.services import free_port

NOW = datetime.now(UTC)
AUTHORITY_KEY = ec.generate_private_key(ec.SECP256R1())
RSA_KEY = rsa.generate_private_key(65537, 2048)


def usage(*allowed):
    names = ("digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement")
    names += ("key_cert_sign", "crl_sign", "encipher_only", "decipher_only")
    return x509.KeyUsage(**{name: name in allowed for name in names})


SIGNING = usage("digital_signature", "content_commitment")


def certified(key, *extensions, name="Test Laboratory", days=(-1, 365)):
    issuer, subject = (x509.Name.from_rfc4514_string(f"CN={common}") for common in ("Test Authority", name))
    start, end = (NOW + timedelta(count) for count in days)
    builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), start, end)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    return builder.sign(AUTHORITY_KEY, hashes.SHA256())


AUTHORITY = certified(
    AUTHORITY_KEY, x509.BasicConstraints(True, None), usage("key_cert_sign"), name="Test Authority", days=(-9, 9000)
)


def key_file(key, *extensions, chain=(AUTHORITY,), days=(-1, 365)):
    own = certified(key, *extensions, days=days)
    return pkcs12.serialize_key_and_certificates(b"k", key, own, list(chain), BestAvailableEncryption(b"pw"))


def uploaded(as_, file, password="pw"):
    answer = as_("manager").post(
        "/laboratory/seal/", {"file": upload("k.p12", file), "password": password}, follow=True
    )
    assert answer.status_code == 200
    return text_of(answer)


def issued_pdf(lab, record):
    return advance(lab, record, ISSUED).certificate.file.read()


def test_poppler_accepts_the_seal_and_notices_a_change(lab, plate):
    pdf = issued_pdf(lab, plate)
    report = poppler("pdfsig", pdf, "-nocert")
    for line in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached", "(self-signed)"):
        assert line in report
    changed = pdf.replace(b"Calibration certificate", b"Calibration certificatE").replace(b"%PDF-1.7", b"%PDF-1.6")
    assert "Signature is Valid" not in poppler("pdfsig", changed, "-nocert")


@pytest.mark.parametrize("key", [RSA_KEY, ec.generate_private_key(ec.SECP384R1())], ids=["RSA", "P-384"])
def test_the_laboratorys_own_key(lab, plate, as_, key):
    assert "password is wrong" in uploaded(as_, key_file(key), "no")
    assert "chain is incomplete" not in uploaded(as_, key_file(key, SIGNING))
    pdf = issued_pdf(lab, plate)
    assert re.search("Test Laboratory.*Signature is Valid", poppler("pdfsig", pdf, "-nocert"), re.DOTALL)
    assert re.search(r"PDF version: +1\.7", poppler("pdfinfo", pdf))
    assert "自签名" not in "".join(pdf_pages(pdf))


def test_a_missing_chain_is_named(lab, as_):
    assert "lacks the certificate of CN=Test Authority" in uploaded(as_, key_file(RSA_KEY, chain=()))


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (key_file(rsa.generate_private_key(65537, 1024)), "has 1024 bits and is too weak"),
        (key_file(RSA_KEY, usage("key_encipherment")), "does not allow signing"),
        (key_file(RSA_KEY, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])), "is for a server"),
        (key_file(ec.generate_private_key(ec.SECP256K1())), "cannot check a seal of this key's kind"),
        (key_file(ed25519.Ed25519PrivateKey.generate()), "cannot check a seal of this key's kind"),
        (key_file(RSA_KEY, days=(-9, -2)), "not valid today"),
        (pkcs12.serialize_key_and_certificates(b"k", RSA_KEY, None, None, BestAvailableEncryption(b"pw")), "with its"),
    ],
    ids=["weak", "encryption", "server", "curve", "Ed25519", "expired", "no certificate"],
)
def test_an_unfit_key_is_refused_with_its_cause(lab, as_, file, cause):
    assert cause in uploaded(as_, file)
    assert SealKey.objects.get().self_signed


def test_an_sm2_key_is_refused_by_name(lab, as_, tmp_path):
    for command in (
        "genpkey -algorithm SM2 -out key.pem",
        "req -x509 -new -key key.pem -sm3 -subj /CN=Test -out certificate.pem",
        "pkcs12 -export -inkey key.pem -in certificate.pem -passout pass:pw -out key.p12",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    assert "such as SM2" in uploaded(as_, (tmp_path / "key.p12").read_bytes())


def test_the_manager_is_warned_a_month_ahead(lab, as_, settings, mailoutbox):
    settings.MAIL_IS_CONFIGURED, lab.manager.email = True, "manager@example.org"
    lab.manager.save()
    sealing.install_key(lab.manager, key_file(RSA_KEY, days=(-1, 33)), "pw")
    assert "seal key expires" not in text_of(as_("manager").get("/"))
    sealing.install_key(lab.manager, key_file(RSA_KEY, days=(-1, 30)), "pw")
    assert "seal key expires" in text_of(as_("manager").get("/"))
    send_reminders()
    send_reminders()
    assert [mail.to for mail in mailoutbox if "seal key expires" in mail.body] == [["manager@example.org"]]


def test_approval_takes_no_number_once_the_key_has_expired(lab, plate, as_, api):
    sealing.current_key()
    SealKey.objects.update(valid_until=NOW - timedelta(1))
    signature = {"snapshot": advance(lab, plate, "submit check").snapshot.sha256, "password": PASSWORD}
    assert "seal key expired" in text_of(as_("signatory").get(f"/records/{plate.pk}/review/"))
    as_("signatory").post(f"/records/{plate.pk}/review/", signature)
    assert "seal key expired" in api("signatory").post(f"/api/v1/records/{plate.pk}/approve/", signature).text
    plate.refresh_from_db()
    assert (plate.state, Certificate.objects.count()) == ("checked", 0)
    assert not Counter.objects.filter(scope__startswith="certificate").exists()
    sealing.install_key(lab.manager, key_file(RSA_KEY), "pw")
    assert advance(lab, plate, "approve issue").certificate.number.endswith("-0001")


@pytest.fixture
def timestamp_server(tmp_path, settings):
    """OpenSSL's own RFC 3161 responder, on loopback. Its `fault` makes it misbehave."""
    stamping = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])
    own = certified(RSA_KEY, SIGNING, stamping, name="Test Timestamps", days=(-1, 9000))
    key = RSA_KEY.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "own.pem").write_bytes(own.public_bytes(Encoding.PEM) + key)
    (tmp_path / "openssl.cnf").write_text(
        "[tsa]\ndefault_tsa = own\n[own]\nserial = serial\nsigner_cert = own.pem\nsigner_key = own.pem\n"
        "signer_digest = sha256\ndefault_policy = 1.2.3.4\ndigests = sha256\ness_cert_id_alg = sha256\n"
    )

    class Responder(BaseHTTPRequestHandler):
        def do_POST(self):
            query = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if server.fault == "other document":
                query["message_imprint"]["hashed_message"] = bytes(32)
            elif server.fault == "refusal":
                query["req_policy"] = "1.2.3.5"
            (tmp_path / "query").write_bytes(query.dump(force=True))
            command = ["openssl", "ts", "-reply", "-config", "openssl.cnf", "-queryfile", "query"]
            reply = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True).stdout
            self.send_response(503 if server.fault == "busy" else 200)
            self.send_header("Content-Type", "text/html" if server.fault == "page" else "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(b"nonsense" if server.fault == "nonsense" else reply)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Responder) as server:
        server.fault = None
        settings.TIMESTAMP_URL = server.url = f"http://user:secret@127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_timestamp_keeps_a_seal_verifiable_after_its_key_expires(lab, plate, timestamp_server):
    sealing.install_key(lab.manager, key_file(RSA_KEY, SIGNING, days=(-1, 40)), "pw")
    pdf = issued_pdf(lab, plate)

    def status(key_checked_at):
        roots = [asn1_x509.Certificate.load(AUTHORITY.public_bytes(Encoding.DER))]
        own, years_later = (ValidationContext(roots, moment=at) for at in (key_checked_at, NOW + timedelta(2000)))
        return validate_pdf_signature(PdfFileReader(io.BytesIO(pdf)).embedded_signatures[0], own, years_later)

    expired = status(NOW + timedelta(2000))
    assert not expired.trusted
    assert expired.timestamp_validity.trusted
    assert expired.timestamp_validity.intact
    assert status(expired.timestamp_validity.timestamp).bottom_line
    assert "Signature is Valid" in poppler("pdfsig", pdf, "-nocert")
    assert len(pdf) < 300_000


def test_a_certificate_waits_for_its_timestamp(lab, plate, as_, settings, timestamp_server):
    settings.TIMESTAMP_URL = f"http://127.0.0.1:{free_port()}/"
    certificate = advance(lab, plate, ISSUED).certificate
    page = text_of(as_("manager").get(certificate.get_absolute_url()))
    assert "server 127.0.0.1 gave no timestamp: it cannot be reached" in page
    settings.TIMESTAMP_URL = timestamp_server.url
    for timestamp_server.fault, cause in {
        "busy": "HTTP status 503",
        "refusal": "it refused the request",
        "page": "its answer cannot be read",
        "nonsense": "its answer cannot be read",
        "other document": "is for another document",
    }.items():
        issuing.issue(certificate.pk)
        certificate.refresh_from_db()
        assert (certificate.status, certificate.file) == ("pending", None)
        assert cause in certificate.error["en"]
        assert "secret" not in certificate.error["en"]
    timestamp_server.fault = None
    issuing.issue(certificate.pk)
    assert Certificate.objects.get().status == "valid"


def test_a_key_restricted_to_pss_is_refused(lab, as_, tmp_path):
    for command in (
        "req -x509 -newkey rsa-pss -nodes -subj /CN=x -keyout key -out certificate",
        "pkcs12 -export -inkey key -in certificate -passout pass:pw -out file",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    assert "restricted to PSS" in uploaded(as_, (tmp_path / "file").read_bytes())

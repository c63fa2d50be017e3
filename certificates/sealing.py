"""The PAdES seal on each certificate, and the key that makes it."""

from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from io import BytesIO
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.utils import timezone
from django.utils.crypto import salted_hmac
from pyhanko.pdf_utils.extensions import DeveloperExtension
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers

from accounts import audit
from accounts.models import Laboratory, Role, User
from certificates import seal_keys, timestamps
from certificates.models import SealKey
from common.problems import Refusal
from common.text import Text, say


def _passphrase() -> bytes:
    return salted_hmac("seal-key", "", algorithm="sha256").hexdigest().encode()


def _keep(actor: User | None, key: Any, certificate: x509.Certificate, chain: list[x509.Certificate]) -> SealKey:
    encryption = serialization.BestAvailableEncryption(_passphrase())
    kept = SealKey.objects.create(
        pkcs12=pkcs12.serialize_key_and_certificates(b"seal", key, certificate, chain, encryption),
        subject=certificate.subject.rfc4514_string(),
        fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
        self_signed=certificate.issuer == certificate.subject,
        valid_until=certificate.not_valid_after_utc,
    )
    audit.log(actor, "created", kept, [audit.change("SHA-256", None, kept.fingerprint)])
    return kept


def current_key() -> SealKey:
    """With none configured, a self-signed P-256 key is made."""
    if kept := SealKey.objects.order_by("id").last():
        return kept
    with audit.changing():
        return SealKey.objects.order_by("id").last() or _generate()


def _generate() -> SealKey:
    key, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    laboratory = Laboratory.current().name.encode()[:50].decode(errors="ignore")  # a name has at most 64 bytes
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"{laboratory} (self-signed)".strip())])
    usage = x509.KeyUsage(True, True, False, False, False, False, False, False, False)  # signing and non-repudiation
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=30 * 365))
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    return _keep(None, key, certificate, [])


def install_key(actor: User, content: bytes, password: str) -> SealKey:
    """Seal from now on with the laboratory's own PKCS#12 file."""
    actor.require(Role.MANAGER)
    key, certificate, chain = seal_keys.read_key(content, password)
    with audit.changing():
        return _keep(actor, key, certificate, chain)


@lru_cache(maxsize=2)
def _opened(stored: bytes, passphrase: bytes) -> tuple[x509.Certificate, list[x509.Certificate]]:
    try:
        _, certificate, chain = pkcs12.load_key_and_certificates(stored, passphrase)
    except ValueError:
        text = say("The seal key cannot be opened: the secret key has changed. Upload the seal key again.")
        raise Refusal(text, "seal") from None
    if certificate is None:
        raise Refusal(seal_keys.other_algorithm(), "seal")
    return certificate, chain


@lru_cache(maxsize=2)
def _signer(stored: bytes) -> signers.SimpleSigner:
    signer: signers.SimpleSigner = signers.SimpleSigner.load_pkcs12_data(stored, (), _passphrase())
    return signer


def require_usable(key: SealKey) -> None:
    if key.valid_until < timezone.now():
        day = timezone.localdate(key.valid_until)
        raise Refusal(say("The seal key expired on {day}. A manager must upload a new one.", day=day), "seal")
    _opened(bytes(key.pkcs12), _passphrase())


def unfitness_of(key: SealKey) -> Text | None:
    """Release 0.1.0 accepted keys that are refused today. They go on sealing, with this warning."""
    return seal_keys.unfitness(_opened(bytes(key.pkcs12), _passphrase())[0])


def own_facts_of(key: SealKey) -> dict[str, object]:
    """What its columns should hold, read from the key itself. Nothing for one that cannot be opened."""
    with suppress(Refusal):
        certificate = _opened(bytes(key.pkcs12), _passphrase())[0]
        return {
            "self_signed": certificate.issuer == certificate.subject,
            "valid_until": certificate.not_valid_after_utc,
        }
    return {}


def missing_issuer_of(key: SealKey) -> str | None:
    with suppress(Refusal):  # a key that cannot be opened has a notice of its own
        return seal_keys.missing_issuer(*_opened(bytes(key.pkcs12), _passphrase()))
    return None


class _ArchivalWriter(IncrementalPdfFileWriter):
    """PDF/A-3 is PDF 1.7, but pyHanko would declare 2.0 for an elliptic-curve key. PAdES allows those in 1.7."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        super().ensure_output_version(min(version, (1, 7)))

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version != "/2.0":
            super().register_extension(ext)


def seal(pdf: bytes, key: SealKey) -> bytes:
    """With a timestamp server configured, no seal is made without its timestamp."""
    require_usable(key)
    metadata = signers.PdfSignatureMetadata(
        field_name="Seal",
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        reason="Calibration certificate" + (", self-signed" if key.self_signed else ""),
    )
    stored, timestamper = bytes(key.pkcs12), timestamps.timestamper()
    # Stating the room for the signature saves a trial signing. It is written in hex, with the whole chain.
    room = len(stored) + 2048 + (timestamps.TOKEN_BYTES if timestamper else 0)
    sealed = signers.sign_pdf(
        _ArchivalWriter(BytesIO(pdf)),
        metadata,
        _signer(stored),
        timestamper=timestamper,
        bytes_reserved=2 * room,
        in_place=True,
    )
    return bytes(sealed.getvalue())

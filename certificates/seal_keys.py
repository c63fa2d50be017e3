"""Whether a key is fit to seal certificates, and why not."""

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, PublicKeyAlgorithmOID
from django.utils import timezone

from common.problems import Refusal
from common.text import Text, say

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
FEWEST_RSA_BITS = 2048
_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)
_OTHER_PURPOSES = {ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.TIME_STAMPING, ExtendedKeyUsageOID.OCSP_SIGNING}


def read_key(content: bytes, password: str) -> tuple[PrivateKey, x509.Certificate, list[x509.Certificate]]:
    """The key, its certificate and the others of a PKCS#12 file. Raises Refusal unless the key is fit today."""
    try:
        key, certificate, others = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except UnsupportedAlgorithm:
        raise Refusal(other_algorithm(), path="file") from None
    except ValueError:
        raise Refusal(say("The file is not PKCS#12, or the password is wrong."), path="file") from None
    if key is None or certificate is None:
        raise Refusal(say("The file must hold a private key with its own certificate."), path="file")
    if not isinstance(key, PrivateKey):
        raise Refusal(other_algorithm(), path="file")
    if cause := unfitness(certificate) or _out_of_date(certificate):
        raise Refusal(cause, path="file")
    return key, certificate, others


def other_algorithm() -> Text:
    return say(
        "PDF readers cannot check a seal of this key's kind, such as SM2. "
        "Ask for an RSA key, or one on the curve P-256, P-384 or P-521."
    )


def _out_of_date(certificate: x509.Certificate) -> Text | None:
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if start <= timezone.now() <= end:
        return None
    return say(
        "The key's certificate is not valid today. It runs from {start} to {end}.",
        start=timezone.localdate(start),
        end=timezone.localdate(end),
    )


def unfitness(certificate: x509.Certificate) -> Text | None:
    key = certificate.public_key()
    if isinstance(key, rsa.RSAPublicKey) and key.key_size < FEWEST_RSA_BITS:
        return say(
            "This RSA key has {bits} bits and is too weak. A seal needs at least {fewest}.",
            bits=key.key_size,
            fewest=FEWEST_RSA_BITS,
        )
    if certificate.public_key_algorithm_oid == PublicKeyAlgorithmOID.RSASSA_PSS:
        return say("This RSA key is restricted to PSS, which Calibook does not seal with. Ask for a plain RSA key.")
    if isinstance(key, ec.EllipticCurvePublicKey) and not isinstance(key.curve, _CURVES):
        return other_algorithm()
    try:
        extensions = [extension.value for extension in certificate.extensions]
    except (ValueError, x509.DuplicateExtension):
        return say("The key's certificate is malformed, so its uses cannot be read.")
    for extension in extensions:
        if isinstance(extension, x509.KeyUsage) and not (extension.digital_signature or extension.content_commitment):
            return say(
                "This key's certificate does not allow signing; it may be for encryption. Ask for a signing key."
            )
        if isinstance(extension, x509.ExtendedKeyUsage):
            purposes = set(extension) - {ExtendedKeyUsageOID.CLIENT_AUTH}
            if purposes and purposes <= _OTHER_PURPOSES:
                return say("This key's certificate is for a server, not for signing documents.")
    return None


def missing_issuer(certificate: x509.Certificate, others: list[x509.Certificate]) -> str | None:
    """The first authority of the chain whose certificate is not there. The last may be one that readers know."""
    for _ in range(len(others) + 1):
        if certificate.issuer == certificate.subject:
            return None
        issuer = next((other for other in others if _has_issued(other, certificate)), None)
        if issuer is None:
            return certificate.issuer.rfc4514_string()
        certificate = issuer
    return None


def _has_issued(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True

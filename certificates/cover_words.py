"""The words of a certificate's cover, and which of its facts are shown."""

from common.text import Text, say
from records.certificate.document import CertificateDocument
from records.sheet.kinds import worded

# A design may replace these on a calibration certificate.
USUAL = {
    "title": say("Calibration certificate"),
    "customer": say("Customer"),
    "address": say("Customer's address"),
    "instrument": say("Instrument"),
    "model": say("Model"),
    "serial": say("Serial number"),
    "asset_number": say("Customer's asset number"),
    "maker": say("Maker"),
    "seal": say("Laboratory's seal"),
    "signatory": say("Signatory"),
    "reviewer": say("Reviewer"),
    "technician": say("Technician"),
}
# A verification's are prescribed.
_PRESCRIBED = {
    "customer": Text("送检单位", "Applicant"),
    "instrument": Text("计量器具名称", "Instrument"),
    "model": Text("型号/规格", "Type"),
    "serial": Text("出厂编号", "Serial number"),
    "maker": Text("制造单位", "Maker"),
    "seal": Text("检定专用章", "Verification seal"),
    "technician": worded(USUAL["technician"], "verification"),
}
# ISO/IEC 17025, clause 7.8, asks for none of these.
OPTIONAL = {
    "asset_number": USUAL["asset_number"],
    "maker": USUAL["maker"],
    "staff": say("The technician and the reviewer"),
    "position": say("The signatory's position"),
    "contact": say("The laboratory's phone and e-mail"),
    "logo": say("Logo"),
    "verdict": say("A pass on the cover"),
}


def cover_words(document: CertificateDocument) -> dict[str, Text]:
    own = document.design.wording if document.kind == "calibration" else _PRESCRIBED
    return USUAL | {"title": document.title} | own


def hidden_facts(document: CertificateDocument) -> set[str]:
    """Those that the design hides and this document can do without."""
    needed = set() if document.kind == "calibration" else {"maker", "staff", "verdict"}
    if not any(character.isdigit() for character in document.instrument.serial):  # such as "/": it identifies nothing
        needed |= {"asset_number", "maker"}
    if document.conformity and document.conformity.verdict != "pass":
        needed.add("verdict")
    return set(document.design.hidden) - needed

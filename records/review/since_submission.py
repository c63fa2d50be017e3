"""What has changed since a record was submitted. Its snapshot would still print the old facts."""

from collections.abc import Iterator

from budgets.engine.sheets.outcome import Outcome
from common.problems import Problem
from common.text import Text, say, shorten
from records.certificate.changes import differences
from records.certificate.document import CertificateDocument
from records.certificate.wording import NONE
from records.review.snapshot_data import Content
from records.review.snapshots import changed_facts, document_of, gather
from records.sheet.evaluation import Evaluation

MOST_NAMED = 6


def changes_since_submission(evaluation: Evaluation) -> list[Problem]:
    record = evaluation.record
    if record.frozen is None or any(problem.code == "no_unit" for problem in evaluation.problems):  # that stops it
        return []
    then, now = record.frozen.content, gather(evaluation)
    named = list(_printed(document_of(record, then), document_of(record, now))) or list(_on_the_record(then, now))
    texts = [say("This has changed since submission, so return the record. {change}", change=one) for one in named]
    stale = [Problem(code="stale_snapshot", path="", text=text, level="block") for text in texts[:MOST_NAMED]]
    return changed_facts(record) + stale


def _printed(then: CertificateDocument, now: CertificateDocument) -> Iterator[Text]:
    for difference in differences(then, now):
        old, new = (shorten(side or NONE, 120) for side in (difference.old, difference.new))
        yield say("{name}: {cause}", name=difference.label, cause=f"{old} → {new}")
    if then.amendment and now.amendment and then.amendment.compared_with != now.amendment.compared_with:
        yield say("The certificate that it amends has been issued.")


def _on_the_record(then: Content, now: Content) -> Iterator[Text]:
    """The raw record and the uncertainty report print more than the certificate."""
    if not _same_budgets(then.outcome, now.outcome):
        yield say("A result or its budget computes differently.")
    if then.studies != now.studies:
        yield say("The particulars of a repeatability study differ.")


def _same_budgets(then: Outcome, now: Outcome) -> bool:
    return len(then.results) == len(now.results) and all(
        old.key == new.key and old.is_close_to(new) for old, new in zip(then.results, now.results, strict=True)
    )

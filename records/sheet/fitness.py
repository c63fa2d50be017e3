"""Whether a standard may serve a record, and with which calibration."""

from dataclasses import dataclass, field
from datetime import date

from common.codes import Code
from common.problems import Level, Problem, Refusal
from common.text import Text, say
from instruments.models import Calibration, Finding, Standard
from records.models import CaseDecision, Record


@dataclass
class Fitness:
    """`is_as_found` marks the figures of a case, which stand in for those of the day."""

    calibration: Calibration
    is_as_found: bool = False
    problems: list[Problem] = field(default_factory=list)

    def object(self, code: Code, text: Text, level: Level = "block") -> None:
        self.problems.append(Problem(code=code, path="", text=text, level=level))


def fitness(record: Record, standard: Standard, day: date) -> Fitness:
    """Raises Refusal for a standard that has never been calibrated."""
    valid, expired = (
        standard.calibration_on(day),
        say("{name} has no calibration that was valid on {day}.", name=standard, day=day),
    )
    # The figures of another date still give provisional results.
    if (calibration := valid or standard.newest_calibration(day) or standard.newest_calibration()) is None:
        raise Refusal(expired, "standard_expired")
    found = Fitness(calibration)
    findings = [finding for finding in standard.findings.all() if _is_in_doubt(finding, day, calibration)]
    # What became of a standard later must not stop the amendment of an old certificate.
    goes_by_findings = findings or (standard.status == Standard.Status.OUT_OF_TOLERANCE and standard.findings.all())
    was_in_use = record.amends_id and (goes_by_findings or (standard.status_since or day) > day)
    if standard.status == Standard.Status.OUT_OF_TOLERANCE and not was_in_use:
        found.object("standard_withdrawn", say("{name} was found out of tolerance.", name=standard))
    elif standard.status == Standard.Status.WITHDRAWN and not was_in_use:
        found.object("standard_withdrawn", say("{name} has been withdrawn.", name=standard))
    if valid is None:
        found.object("standard_expired", expired)
    for finding in findings:
        _apply(finding, record, found)
    return found


def _is_in_doubt(finding: Finding, day: date, calibration: Calibration) -> bool:
    """A standard that was calibrated and put back on the day of the finding is sound on that day."""
    return finding.covers(day) and not (finding.until and calibration.calibrated_on >= finding.found_on)


def _apply(finding: Finding, record: Record, found: Fitness) -> None:
    decisions = finding.decisions.filter(record__in=record.lineage()[1:]).order_by("-record")
    kind = next((decision.kind for decision in decisions[:1] if decision.stands), None)
    if kind == CaseDecision.Kind.NO_EFFECT:
        return
    new_figures = finding.new_figures
    if kind is None and not finding.closed_on:
        found.object(
            "standard_in_doubt",
            say("{finding} A manager decides on this in the case {case}.", finding=finding.summary, case=finding),
        )
    elif kind == CaseDecision.Kind.WITHDRAW or (new_figures is None and (kind or not finding.was_mistaken)):
        found.object(
            "standard_in_doubt",
            say(
                "{finding} Measure again with a sound standard, or have a manager choose its new figures in the case.",
                finding=finding.summary,
            ),
        )
    elif new_figures is None or (finding.was_mistaken and not kind):
        found.object(
            "standard_in_doubt",
            say("{finding} Its case was closed: {conclusion}", finding=finding.summary, conclusion=finding.conclusion),
            "warning",
        )
    else:
        found.calibration, found.is_as_found = new_figures, True
        found.object(
            "standard_as_found",
            say(
                "{finding} Its figures as found, of {calibration}, are used.",
                finding=finding.summary,
                calibration=new_figures,
            ),
            "warning",
        )

"""Everything that a certificate states, frozen at submission. The PDF, the DCC and the list of changes read only this.

It knows nothing of the engine, and nothing of how a page looks. Figures are plain decimals, already rounded. Only the
number, the date of issue and the signatures come later. Stored documents must stay readable, so fields are only ever
added, with defaults, and each needs its line in changes.py.
"""

from datetime import date
from typing import Literal

from pydantic import BaseModel

from common.text import Text, say

Verdict = Literal["pass", "fail", "undecided"]
Phase = Literal["as_found", "as_left"]
Kind = Literal["calibration", "verification", "notice"]  # a notice is of a verification that failed

VERDICT_WORDS: dict[str, Text] = {"pass": say("Pass"), "fail": say("Fail"), "undecided": say("Undecided")}


class LaboratoryFacts(BaseModel):
    """Pictures are named by the SHA-256 of their stored file."""

    name: str = ""
    name_en: str = ""
    address: str = ""
    address_en: str = ""
    country: str = "CN"
    phone: str = ""
    email: str = ""
    accreditation: str = ""
    logo: str | None = None
    seal_image: str | None = None


class CustomerFacts(BaseModel):
    name: str = ""
    address: str = ""


class InstrumentFacts(BaseModel):
    name: str = ""
    model: str = ""
    serial: str = ""
    maker: str = ""
    asset_number: str = ""
    interval_months: int | None = None


class Person(BaseModel):
    name: str = ""
    position: str = ""
    image: str | None = None


class StandardFacts(BaseModel):
    id: int
    name: str
    model: str
    serial: str
    range: str
    accuracy: str
    certificate: str
    valid_until: date
    calibrated_by: str


class Difference(BaseModel):
    label: Text
    old: str
    new: str


class Specification(BaseModel):
    """`number` and `title` are the laboratory's. Where it gave no title, `method` is the procedure's own."""

    number: str = ""
    title: Text | None = None
    method: Text | None = None


class Ambient(BaseModel):
    name: str
    label: Text
    unit: str
    start: str | None
    end: str | None


class Check(BaseModel):
    """A check without figures, such as of the appearance. `passed` is None on a draft where it is not done yet."""

    name: str
    label: Text
    passed: bool | None


class Series(BaseModel):
    position: str = ""
    numbers: list[str]


class Fact(BaseModel):
    """A field or a value of a point. It has a `number`, `words` or `series`, or none where it was left blank."""

    name: str
    label: Text
    unit: str = ""
    number: str | None = None
    words: Text | None = None
    series: list[Series] = []


class Uncertainty(BaseModel):
    """Unless `p_is_set`, k was chosen and p is what follows from it, roughly."""

    U: str
    k: str
    p: str
    p_is_set: bool = False
    is_capability: bool = False
    relative: str | None = None  # in %
    shape: Literal["rectangle", "trapezoid"] | None = None  # of the distribution that k was taken from


class Bounds(BaseModel):
    lower: str | None = None
    upper: str | None = None


class Judgement(BaseModel):
    """`unrounded` is the result with further digits, where its reported ones would suggest another verdict.

    `limit` is as printed, and `full_limit` has the digits that a long one lost there. `acceptance` is the full limit
    less the guard band, where the rule has one.

    A limit that differs on its two sides has the same three as bounds, and a blank `limit`. So has a check.
    """

    verdict: Verdict
    limit: str
    both_signs: bool
    is_within_limit: bool
    full_limit: str | None = None
    acceptance: str | None = None
    unrounded: str | None = None
    bounds: Bounds | None = None
    full_bounds: Bounds | None = None
    acceptance_bounds: Bounds | None = None

    @property
    def figures(self) -> list[str]:
        """Of its limit, as printed."""
        return list(filter(None, [self.bounds.lower, self.bounds.upper] if self.bounds else [self.limit]))


class StatedResult(BaseModel):
    """`key` names it in the DCC, as in the answer of `compute`. A check or a class has `words` for its value."""

    name: str
    key: str
    label: Text
    unit: str
    kind: str
    value: str
    words: Text | None = None
    uncertainty: Uncertainty | None = None
    judgement: Judgement | None = None
    is_outside_scope: bool = False  # on a certificate that carries the accreditation


class Point(BaseModel):
    """`key` stays with the point when an amendment adds or removes others.

    Where a point has results for each channel, every channel is a point here. `at` places it on a chart.
    """

    key: str
    channel: str = ""
    at: str | None = None
    phase: Phase | None = None
    facts: list[Fact] = []
    results: list[StatedResult] = []

    @property
    def parts(self) -> dict[str, Fact | StatedResult]:
        """By name."""
        return {fact.name: fact for fact in self.facts} | {result.name: result for result in self.results}


class Chart(BaseModel):
    """Of the result of that name against the points."""

    result: str
    axis: Text
    unit: str


class Listing(BaseModel):
    """A generated table. Each column is a fact with one series."""

    title: Text
    columns: list[Fact]


class Section(BaseModel):
    """`shown` names the facts and results that the paper has, in order; the DCC has them all.

    `heading` names the facts that tell one point from another. `overall` has the results of the whole section, as
    one point for each phase.
    """

    name: str
    title: Text
    style: Literal["items", "points"]
    shown: list[str]
    heading: list[str]
    points: list[Point]
    overall: list[Point] = []
    compact: bool = False
    chart: Chart | None = None
    sentences: list[Text] = []
    listings: list[Listing] = []

    @property
    def is_partly_outside_scope(self) -> bool:
        """Its sentences and generated tables rest on all its results."""
        return any(result.is_outside_scope for result in self.shown_results)

    @property
    def charted(self) -> StatedResult | None:
        """Any one of the results on its chart, for their name and unit."""
        results = (result for point in self.points for result in point.results)
        return next((result for result in results if self.chart and result.name == self.chart.result), None)

    @property
    def shown_results(self) -> list[StatedResult]:
        results = (result for point in (*self.points, *self.overall) for result in point.results)
        return [result for result in results if result.name in self.shown]


class Conformity(BaseModel):
    """`reasons` has what a reader needs, besides the tables, to reach the same verdict."""

    verdict: Verdict
    rule: Text
    is_within_limits: bool
    reasons: list[Text] = []

    @property
    def verdict_words(self) -> Text:
        return VERDICT_WORDS[self.verdict]


class Amendment(BaseModel):
    """`compared_with` names the last certificate that was issued, where the one amended never got its file."""

    reason: str
    amended_by: list[str]
    changes: list[Difference]
    compared_with: str = ""


class Drawing(BaseModel):
    """Where the sensors stood, as fractions of the width and the height. Levels count from 1."""

    round: bool
    width: float
    height: float
    unit: str
    points: dict[str, tuple[float, float]]
    levels: list[Text] = []
    level_of: dict[str, int] = {}


class MeasurementStandardFacts(BaseModel):
    name: str
    range: str
    accuracy: str
    certificate: str
    valid_until: date


class Authority(BaseModel):
    """What entitles the laboratory to verify."""

    number: str
    standard: MeasurementStandardFacts


class Verification(BaseModel):
    """A notice has `failed` items, and no `valid_until`."""

    conclusion: Text | None
    valid_until: date | None = None
    failed: list[Text] = []
    authority: Authority | None = None


class Design(BaseModel):
    """The laboratory's own choices. `wording` replaces words of the cover, and `hidden` names optional facts."""

    version: int = 0
    languages: Literal["both", "zh", "en"] = "both"
    colour: str = "#17405f"
    letterhead: str | None = None
    edge_seal: bool = False
    wording: dict[str, Text] = {}
    cover_note: Text | None = None
    statements: list[Text] = []
    hidden: list[str] = []


class CertificateDocument(BaseModel):
    """Its laboratory has an accreditation number, and it has a `mark`, only if a result is inside the scope."""

    kind: Kind = "calibration"
    title: Text
    specimen: bool
    laboratory: LaboratoryFacts
    customer: CustomerFacts
    instrument: InstrumentFacts
    calibrator: Person
    specification: Specification
    place: str
    received_on: date | None
    calibrated_on: date | None
    environment: list[Ambient]
    standards: list[StandardFacts]
    deviation: str
    deviations_found: list[Text]
    checks: list[Check]
    sections: list[Section]
    conformity: Conformity | None
    remarks: str
    notes: list[Text]
    statements: list[Text]
    amendment: Amendment | None = None
    particulars: list[Fact] = []  # of the instrument, such as its range and class
    drawing: Drawing | None = None
    verification: Verification | None = None
    mark: str | None = None
    design: Design = Design()

    @property
    def accreditation(self) -> Literal["none", "whole", "part"]:
        """How much of it is issued under the laboratory's accreditation."""
        if not (self.mark or self.laboratory.accreditation):
            return "none"
        results = (result for section in self.sections for result in section.shown_results)
        return "part" if any(result.is_outside_scope for result in results) else "whole"

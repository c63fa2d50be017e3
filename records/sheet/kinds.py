"""A record is a calibration or a verification. These are the words in which the two differ."""

from common.text import Text, say

KINDS = {"calibration": say("Calibration"), "verification": say("Verification")}

_IN_A_VERIFICATION = {
    say("Place of calibration"): say("Place of verification"),
    say("Date of calibration"): say("Date of verification"),
    say("Calibration item"): say("Verification item"),
    say("Calibration results"): say("Verification results"),
    say("Checks before calibration"): say("First checks"),
    say("Specification followed"): say("Regulation followed"),
    say("Deviations from the specification"): say("Deviations from the regulation"),
    say("Result"): Text("检定结果", "Result"),
    say("Place and environment"): Text("检定地点和环境条件", "Place and environment"),
    say("The instrument"): Text("被检器具参数", "The instrument"),
    say("Specification"): Text("检定依据", "Regulation"),
    say("Technician"): say("Verifier"),
    say("The results hold only for the item calibrated."): say("The results hold only for the item verified."),
    say("A check before calibration failed."): say("A first check failed."),
}


def worded(text: Text, kind: str | None) -> Text:
    """`text` is a calibration's wording."""
    return text if kind in (None, "calibration") else _IN_A_VERIFICATION.get(text, text)

"""Every code that a problem or a refusal can have. Programs read them in JSON, so none is ever renamed."""

from typing import TYPE_CHECKING, Literal

# fmt: off
KnownCode = Literal[
    # What was typed or sent
    "ambiguous", "blank", "encoding", "file_type", "invalid", "missing", "negative", "not_a_date", "not_a_number",
    "not_a_time", "not_positive", "out_of_bounds", "out_of_range", "reason", "repeated", "required", "syntax",
    "too_large", "unit", "unknown_key", "wrong_kind",
    # Formulas and budgets
    "copula", "dropped", "no_variance", "unstable",
    "division_by_zero", "domain", "flat_model", "impossible_correlations", "input_form", "low_ratio", "mixed_dof",
    "negative_root", "no_slope", "not_arithmetic", "not_finite", "outside_table", "too_few", "uneven", "units",
    "unknown_name", "unused_input", "zero_resolution", "zero_uncertainty",
    # Procedures
    "example", "no_example", "own_draft", "unknown_procedure", "unknown_version",
    # Sheets
    "both_uncertainties", "check", "dropped_points", "environment", "missing_section", "missing_study", "next_day",
    "no_conclusion", "no_layout", "no_study", "not_remeasured", "outside_corrections", "point_count", "precheck_failed",
    "reading_count", "scatter_above_study", "short_study", "too_many_points", "unapplied_corrections",
    # The release check
    "changed_facts", "date_order", "deviation_needed", "future_date", "future_end", "no_authorisation", "no_glyph",
    "no_range", "no_specification", "no_unit", "stale_snapshot", "standard_as_found", "standard_expired",
    "standard_in_doubt", "standard_withdrawn", "study_unfit", "unauthorised", "unconfirmed", "wiring",
    # Hints to the reviewer
    "beyond_limit", "carried", "moved", "copied", "jump", "other_procedure", "outlier", "slip",
    # States, signing and issuing
    "damaged", "not_draft", "outstanding", "own_record", "removed", "seal", "stale", "system", "timestamp",
    "wrong_password", "wrong_state",
    # Logins and the file store
    "second_factor", "store",
    # Logs
    "ambiguous_time", "cut_short", "decimal_mark", "empty", "erratic", "fahrenheit", "footer", "names", "no_crossing",
    "no_names", "no_readings", "no_sample", "odd_row", "other_sheets", "over_range", "reversed", "time_order",
    "other_curves", "repeated_time", "stray_cells", "unmapped", "unread",
]
# fmt: on

# mypy holds Calibook to the list. Another program may make problems with codes of its own.
if TYPE_CHECKING:
    Code = KnownCode
else:
    Code = str

# These only say that the typing is not done yet.
UNFINISHED: tuple[Code, ...] = (
    "blank",
    "too_few",
    "reading_count",
    "point_count",
    "missing_section",
    "deviation_needed",
)
# The API answers these with status 409.
CONFLICTS: tuple[Code, ...] = ("stale", "wrong_state", "not_draft", "own_record", "damaged", "store")

"""The standards and kept studies that a record's form offers."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.utils.translation import gettext as _

from budgets.engine.procedures.language import FieldSpec, Role
from common.numbers import significant
from common.units import find_conversion
from instruments.models import Standard, Study
from records.entry.sheet_form import Option
from records.sheet import kept_studies
from records.sheet.cells import NO_LOAD
from records.sheet.evaluation import Evaluation


class RegisterOptions:
    def __init__(self, evaluation: Evaluation) -> None:
        self.record, self.day = evaluation.record, evaluation.day
        self._units = evaluation.workings.register.units
        self._offered: dict[tuple[object, ...], list[Option]] = {}

    @cached_property
    def _standards(self) -> list[Standard]:
        return list(Standard.objects.prefetch_related("calibrations"))

    @cached_property
    def _studies(self) -> list[Study]:
        return list(Study.objects.filter(procedure_code=self.record.procedure.code).order_by("-id"))

    def standards(self, spec: FieldSpec | Role, unit: str, picked: str) -> list[Option]:
        """Those in use whose unit and kind fit."""
        if (key := (id(spec), unit, picked)) not in self._offered:
            self._offered[key] = self._fitting(spec, unit, picked)
        return self._offered[key]

    def _fitting(self, spec: FieldSpec | Role, unit: str, picked: str) -> list[Option]:
        offered = []
        for standard in self._standards:
            found = find_conversion(standard.unit, unit or standard.unit)
            value = standard.own_value
            fits = found and standard.status == Standard.Status.IN_USE and bool(value) == spec.has_value
            if fits or str(standard.pk) in picked.split():
                expired = "" if standard.calibration_on(self.day) else _(" (not valid on this date)")
                short = f"{standard.nominal} {standard.unit}{standard.mark}" if standard.nominal else standard.name
                option = Option(str(standard.pk), f"{standard}{expired}", {"short": short})
                offered.append((found.value(Fraction(Decimal(value or 0))) if found else Fraction(0), option))
        options = [option for _value, option in sorted(offered, key=lambda pair: pair[0])]
        no_load = Option(NO_LOAD, _("No load"), {"short": _("No load")})
        return [no_load, *options] if getattr(spec, "combine", False) else options

    def studies(self, section: str, name: str, picked: str, point_path: str = "") -> list[Option]:
        """The page hides those whose span does not hold the point, since the point changes as it is typed."""
        offered = []
        for study in self._studies:
            if (study.section, study.field) == (section, name):
                span = kept_studies.span_on(self.record, study, self._units, point_path)
                if (span and study.holds_for(self.record.instrument.model, self.day)) or str(study.pk) == picked:
                    label = f"{study} · {study.span} · {study.performed_on}"
                    low, high = (significant(end, 15) for end in span) if span else (study.low, study.high)
                    offered.append(Option(str(study.pk), label, {"low": low, "high": high}))
        return offered

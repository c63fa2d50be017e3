"""Checks that nothing stored has been altered, and tells apart what today's engine would merely compute otherwise."""

from collections.abc import Iterator
from importlib import import_module

from django.apps import apps
from django.db.models import Q
from django.utils.module_loading import module_has_submodule

from accounts import audit
from accounts.append_only import missing_triggers
from accounts.models import StoredFile
from accounts.replay import Replay
from budgets.engine.sheets.outcome import ENGINE_VERSION, Result
from certificates.models import Certificate
from certificates.recomputing import recomputed
from common.hashing import digest
from common.problems import InputError, Refusal


def faults() -> Iterator[str]:
    """Each names an alteration. It can run while the laboratory works.

    An app with rows that are not `Editable` checks them in its own module `alterations`.
    """
    yield from (f"the database trigger {name} is missing" for name in missing_triggers())
    with audit.one_moment():
        replay = Replay()
        found = [*audit.chain_faults(), *replay.alterations()]
        for app in apps.get_app_configs():
            if app.module and module_has_submodule(app.module, "alterations"):
                found += import_module(f"{app.name}.alterations").alterations(replay)
    yield from found
    for file in StoredFile.objects.iterator():
        try:
            file.read()
        except Refusal as refusal:
            owner = Certificate.objects.filter(Q(file=file) | Q(readable_copy=file)).first()
            yield f"certificate {owner}: {refusal}" if owner else str(refusal)


def recomputations() -> Iterator[str]:
    """Each certificate that today's engine computes differently, and whether anything printed would move."""
    for pk in list(Certificate.objects.order_by("id").values_list("id", flat=True)):
        certificate = Certificate.objects.select_related("snapshot", "record__procedure").get(pk=pk)
        if digest(certificate.snapshot.data) == certificate.snapshot.sha256:  # otherwise `faults` names it
            try:
                report = _recomputation(certificate)
            except (InputError, ValueError) as error:
                report = f"it cannot be recomputed: {error}"
            if report:
                yield f"certificate {certificate}: {report}"


def _recomputation(certificate: Certificate) -> str:
    issued, again = certificate.snapshot.content.outcome, recomputed(certificate)
    if again.outcome is None:
        return f"it cannot be recomputed: {' '.join(map(str, again.doubts))}"
    old, new = ({result.key: result for result in outcome.results} for outcome in (issued, again.outcome))
    differing = [key for key in old | new if not _agree(old.get(key), new.get(key))]
    if not differing and issued.verdict == again.outcome.verdict:
        return ""
    lines = [f"{key} was {_stated(old.get(key))} and recomputes as {_stated(new.get(key))}" for key in differing]
    lines += [f"would print {move.label}: {move.old} → {move.new}" for move in again.moves]
    effect = "what it prints would move" if again.moves else "nothing printed would move"
    return "\n  ".join([f"issued by engine {issued.engine}; under engine {ENGINE_VERSION} {effect}", *lines])


def _agree(old: Result | None, new: Result | None) -> bool:
    return bool(
        old
        and new
        and new.reports(old.reported.value, old.reported.U)
        and old.verdict == new.verdict
        and old.is_close_to(new)
    )


def _stated(result: Result | None) -> str:
    return (
        f"{result.reported.value} (U = {result.reported.U}, u = {result.u}, {result.verdict})" if result else "nothing"
    )

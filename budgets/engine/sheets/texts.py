"""What a section prints besides its results: sentences with figures in them, and generated tables."""

import re
from fractions import Fraction
from typing import Any

from budgets.engine.formulas.values import as_number, as_truth, present
from budgets.engine.gum.rounding import round_value, visible_decimals
from budgets.engine.procedures.language import Listing
from budgets.engine.sheets.outcome import Listed, ListedColumn, Result, SectionTexts
from budgets.engine.sheets.scope import SectionScope, SheetScope
from common.notation import written, written_result
from common.numbers import clean_number
from common.problems import Refusal
from common.text import Text, say

SLOT = re.compile(r"\{(\w+)(\.U)?\}")
MOST_ROWS = 400


def section_texts(whole: SectionScope, results: list[Result]) -> SectionTexts:
    """`results` are those of the whole section."""
    texts, by_name = SectionTexts(), {result.item: result for result in results if result.phase == whole.phase}
    for sentence in whole.section.sentences:
        with whole.sheet.reporting(whole.path):
            if not sentence.when or as_truth(whole.run(sentence.when)):
                named = {slot[1] for text in (sentence.text.zh, sentence.text.en) for slot in SLOT.finditer(text)}
                if named & whole.section.results.keys() <= by_name.keys():  # otherwise its cause has been reported
                    texts.sentences.append(filled(sentence.text, whole.sheet, whole, by_name))
    for listing in whole.section.listings:
        with whole.sheet.reporting(whole.path):
            if not listing.when or as_truth(whole.run(listing.when)):
                texts.listings.append(_listed(listing, whole))
    return texts


def filled(
    text: Text, sheet: SheetScope, whole: SectionScope | None = None, results: dict[str, Result] | None = None
) -> Text:
    """Each `{name}` becomes a figure with its unit: of a result, a value or an instrument field."""

    def figure(slot: re.Match[str]) -> Text | str:
        if result := (results or {}).get(slot[1]):
            if slot[2]:
                return f"{written(result.reported.U or '0')} {result.unit}".strip()
            if result.words:
                return result.words
            number = written_result(result.reported.value, result.kind, beside=result.reported.U)
            return f"{number} {result.unit}".strip()
        if whole and (spec := whole.section.values.get(slot[1])):
            if isinstance(value := present(whole.lookup(slot[1])), str):
                return Text.parse(value)
            decimals = visible_decimals(value, 0) if spec.decimals is None else spec.decimals
            return f"{written(round_value(as_number(value), -decimals))} {whole.unit(spec.unit)}".strip()
        field, value = sheet.procedure.instrument[slot[1]], present(sheet.use(sheet.instrument[slot[1]]))
        if isinstance(value, str):
            return field.choices.get(value, value)
        typed = clean_number(sheet.sheet.instrument.get(slot[1]) or field.default or 0, sheet.unit(field.unit))
        return f"{written(typed)} {sheet.unit(field.unit)}".strip()

    def in_language(language: str) -> str:
        def own(slot: re.Match[str]) -> str:
            return shown.in_language(language) if isinstance(shown := figure(slot), Text) else shown

        return SLOT.sub(own, text.in_language(language))

    return Text(in_language("zh"), in_language("en"))


def _listed(listing: Listing, whole: SectionScope) -> Listed:
    start, end, step = (whole.number(formula) for formula in (listing.start, listing.end, listing.step))
    if step <= 0 or not 0 <= (end - start) / step < MOST_ROWS:
        text = say(
            "{name}: a generated table rises by its step, and has 1 to {limit} rows.",
            name=listing.title,
            limit=MOST_ROWS,
        )
        raise Refusal(text, "too_large")
    steps = [start + index * step for index in range(int((end - start) / step) + 1)]

    def at(x: Fraction, formula: Any) -> Fraction:
        def lookup(name: str) -> Any:
            return x if name == listing.of else whole.lookup(name)

        return whole.as_number(present(whole.sheet.interpreter.run(formula, lookup, whole.sheet.report)), formula)

    columns = [
        ListedColumn(
            label=column.label,
            unit=whole.unit(column.unit),
            figures=[round_value(at(x, column.formula), -column.decimals) for x in steps],
        )
        for column in listing.columns
    ]
    return Listed(title=listing.title, columns=columns)

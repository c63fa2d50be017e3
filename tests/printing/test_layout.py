"""Certificates with long names, many points, many columns and extreme magnitudes, checked in the PDF itself."""

import random
import re
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from common.numbers import clean_number
from records.review.snapshot_data import CustomerFacts, InstrumentFacts, LaboratoryFacts, Person, StandardFacts
from tests.papers import paper_of
from tests.readers import words_of
from tests.support import assert_prints, pdf_pages

LEFT, RIGHT, TOP, BOTTOM = 18, 192, 22, 277  # the text area of an A4 page, in millimetres
FIGURE = re.compile(r"[−+±]?[0-9]+(\.[0-9]+)?(×10⁻?[⁰¹²³⁴-⁹]+)?")


def name(draw, longest):
    """Mostly short; else of any length that its field allows."""
    length = draw.choice([6, 12, draw.randint(1, longest), longest])
    return (
        "".join(draw.choices(draw.choice(["计量测试研究院有限公司", "Wabc efghM", "镕喆仪器ABC"]), k=length)).strip()
        or "名"
    )


def invented_procedure(draw, results):
    lines = [
        'code = "p"\ntitle = "t"\ndocument = "d"',
        f'decision_rule = "{draw.choice(["simple", "guard-band", "jjf1094"])}"',
        f"coverage = {draw.choice(['{ k = 2 }', '{ p = 0.95 }'])}",
        f'[sections.s]\ntitle = "{name(draw, 30)}"\nheading = ["point"]',
        f'certificate.style = "{draw.choice(["points", "points", "items"])}"',
        'fields = { point = { label = "点 | Point", unit = "V" }, x = { label = "x" }, size = { label = "size" } }',
    ]
    for index in range(results):
        lines += [
            f'[sections.s.results.r{index}]\nlabel = "{name(draw, 20)} | Indication error"\nunit = "V"',
            f'kind = "{draw.choice(["error", "magnitude"])}"\nlimit = "size * {draw.randint(3, 40)} / 7"',
        ]
        value = f"x * {draw.randint(1, 30)} / 13"
        component = '{ source = "u", u = "size / 3", dof = 9 }, { source = "v", u = "abs(x) / 9" }'
        model = f'model = "a"\ninputs.a = {{ label = "a", value = "{value}", components = [{component}] }}'
        lines.append(draw.choice([model, model, f'value = "{value}"']))
    return "\n".join(lines)


def invented_facts(draw, longest):
    def text(length):
        return "长" * length if longest else name(draw, length)

    standard = {"range": "(-0.000001～1200) V", "accuracy": "U = 2.5e-9 V (k = 2)", "valid_until": date(2027, 1, 1)}
    lengths = {"name": 200, "model": 100, "serial": 100, "certificate": 100, "calibrated_by": 200}
    return {
        "laboratory": LaboratoryFacts(
            name=text(200),
            name_en=text(200),
            address=text(300),
            address_en=text(300),
            phone=text(50),
            email="e" * 240 * longest + "lab@example.org",
            accreditation=text(100),
        ),
        "customer": CustomerFacts(name=text(200), address=text(300)),
        "instrument": InstrumentFacts(
            name=text(200), model=text(100), serial=text(100), maker=text(200), asset_number=text(100)
        ),
        "technician": Person(name=text(100)),
        "standards": [
            StandardFacts(id=index, **standard, **{key: text(length) for key, length in lengths.items()})
            for index in range(draw.randint(1, 4))
        ],
        "remarks": draw.choice(["", text(1500)]),
    }


def invented_paper(seed, longest=False):
    draw = random.Random(seed)
    results = draw.choice([1, 1, 2, 4, 7])
    size = Decimal(1).scaleb(draw.choice([-15, -7, -4, -2, 0, 0, 3, 9]))
    spread = draw.choice([0, 2, 9])
    points = [
        {
            "point": str(size.scaleb(spread) * draw.randint(1, 10**5)),
            "x": str(size * draw.randint(-3000, 3000) / 1000),
            "size": str(size),
        }
        for _ in range(draw.randint(1, 60 // results))
    ]
    source = invented_procedure(draw, results)
    paper = paper_of(source, {"sections": {"s": points}}, issued=True, **invented_facts(draw, longest))
    paper.replaces = draw.choice(["", "N" * 60])
    if longest:
        paper.number = "号" * 60
        paper.signers = dict.fromkeys(paper.signers, Person(name="名" * 100, position="职" * 100))
    return paper


def overlapping(words):
    """Figures that are drawn over one another."""
    figures = [word for word in words if FIGURE.fullmatch(word.text)]
    return [
        (one.text, other.text)
        for index, one in enumerate(figures)
        for other in figures[:index]
        if abs(one.top - other.top) < 1 and one.left < other.right and other.left < one.right
    ]


def check_layout(paper):
    pdf = paper.pdf()
    texts, pages = pdf_pages(pdf), [[w for w in page if TOP - 3 < w.top < BOTTOM] for page in words_of(pdf)]
    assert_prints(texts[0], paper.document.customer.address, "扫码验证", paper.document.laboratory.accreditation)
    assert texts[1].startswith("校准依据")
    for words in pages:
        assert min(word.left for word in words) > LEFT - 0.5
        assert max(word.right for word in words) < RIGHT + 0.5
        assert max(word.bottom for word in words) > TOP + (BOTTOM - TOP) / 5
        assert overlapping(words) == []

    # Each value and each U stands in the PDF as one word, which reads back as the same number.
    words = [word.text for page in pages[1:] for word in page]
    printed = Counter(Decimal(clean_number(word.lstrip("±"))) for word in words if FIGURE.fullmatch(word))
    results = paper.content.outcome.results
    reported = Counter(Decimal(x) for result in results for x in (result.reported.value, result.reported.U) if x)
    assert reported - printed == Counter()
    assert [word for word in words if re.search(r"[0-9]e[-+]?[0-9]|^-[0-9]|^\W?0\.00000+[1-9]", word)] == []
    failures = sum(result.verdict == "fail" for result in results)
    assert "".join(texts[1:]).count("不合格Fail") == failures + bool(failures)


@pytest.mark.parametrize("seed", range(12))
def test_any_certificate(seed):
    check_layout(invented_paper(seed))


def test_a_cover_with_every_field_at_its_longest():
    check_layout(invented_paper(0, longest=True))


@pytest.mark.parametrize("points", range(4, 13, 2))  # the end of the results passes over a page's end
def test_the_last_page_is_never_a_few_lines(points):
    draw = random.Random(1)
    sheet = {"sections": {"s": [{"point": n, "x": "0.1", "size": "1"} for n in range(points)]}}
    check_layout(paper_of(invented_procedure(draw, 1).replace('"items"', '"points"'), sheet, issued=True))

"""Numbering and printing a certificate."""

import io
import re
from datetime import date

import pytest
from pypdf import PdfReader

from accounts.models import Laboratory
from accounts.numbering import next_number
from common.problems import Refusal
from instruments.models import Customer, Standard
from printing.pdf import render_pdf
from tests.certificates.support import pdf_of
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages, poppler


def test_what_a_certificate_carries(lab, plate):
    lab.type(
        plate, {"header.deviation": "湿度偏高 <b>", "environment.end.humidity": "90", "header.remarks": "台面 & 𠮷"}
    )
    certificate = advance(lab, plate, ISSUED).certificate
    pdf = pdf_of(plate)
    cover, second, inner = pages = pdf_pages(pdf)
    for number, page in enumerate(pages, 1):
        assert_prints(page, certificate.number, f"第 {number} 页 共 3 页", "SPECIMEN")
    assert_prints(
        cover,
        "校准证书",
        "示例计量校准实验室",
        "演示路 1 号",
        "示例新材料有限公司",
        "实验街 18 号",
        "HP-300",
        "0024117",
    )
    assert_prints(
        cover,
        "示例仪器厂",
        str(plate.received_on),
        str(plate.calibrated_on),
        "示例校准员",
        "示例核验员",
        "示例批准人",
        "技术负责人",
    )
    assert_prints(
        second,
        plate.procedure.confirmation.document_number,
        "湿度偏高 <b>",
        "90 %RH",
        "22.4～22.8",
        "T-001",
        "(−60～500) ℃",
    )
    assert_prints(
        second, "U = 0.3 ℃ (k = 2)", "示例计量院", "仅对本次被校对象有效", "不得部分复制", "12 个月", "自签名"
    )
    assert_prints(
        [second, inner],
        "200.0 ℃",
        "error −0.9 0.5",
        "uniformity 0.6 0.2",
        "fluctuation ±1.0 0.5",
        "50.3 1.1",
        "−0.2 0.2",
        "台面 & 𠮷",
        "以下空白",
    )
    assert "判定规则" not in second + inner
    assert "(A4)" in poppler("pdfinfo", pdf)
    assert {line.split()[-5] for line in poppler("pdffonts", pdf).splitlines()[2:]} == {"yes"}
    reader = PdfReader(io.BytesIO(pdf))
    assert re.search(rb'pdfaid:part="3"|pdfaid:part>3', reader.trailer["/Root"]["/Metadata"].get_data())
    assert "/OutputIntents" in reader.trailer["/Root"]
    assert len(reader.pages[0].images) == 4  # logo, seal, QR code, and the one signature picture that all three share
    assert reader.pages[0]["/Annots"][0].get_object()["/A"]["/URI"] == certificate.verify_url


@pytest.mark.parametrize(
    ("code", "instrument", "printed", "recorded"),
    [
        (
            "foam-meter",
            "foam",
            [
                "stopcocks turn freely 符合",
                "50 50.06 −0.06 0.06",
                "absolute scale error 0.18 0.12",
                "nominal − measured",
            ],
            ["1.00311", "50.036", "Highest 40.30"],
        ),
        (
            "thermal-analyser",
            "analyser",
            ["Zn 420.67 420.05 −0.62 0.68 0.26", "0.0 1.8 2.1", "Drift 0.32"],
            ["156.57 156.90", "RM-In"],
        ),
        (
            "moisture-analyser",
            "moisture",
            ["54.000 54.002 +0.002 0.003 ±0.01 合格", "判定规则：简单接受"],
            ["50.003", "砝码 50 g"],
        ),
    ],
)
def test_the_other_procedures_print(lab, as_, code, instrument, printed, recorded):
    record = advance(lab, lab.draft(code, instrument), ISSUED)
    assert_prints(pdf_pages(pdf_of(record)), *printed)
    assert_prints(pdf_pages(body(as_("reviewer").get(f"/records/{record.pk}/record.pdf"))), *recorded)
    assert ("复校时间间隔" in "".join(pdf_pages(pdf_of(record)))) == bool(record.instrument.interval_months)


def test_results_before_and_after_an_adjustment(lab):
    record, point = lab.draft("moisture-analyser", "moisture"), "sections.drying.again"
    cells = {
        point: "9",
        f"{point}.phase": "as_left",
        "sections.drying.p1.phase": "as_found",
        "sections.drying.p1.final": "0.200",
    }
    lab.type(
        record,
        cells
        | {f"{point}.standard": str(lab.standards["salt"].pk), f"{point}.initial": "5.012", f"{point}.final": "0.240"},
    )
    pages = pdf_pages(pdf_of(advance(lab, record, ISSUED)))
    assert_prints(
        pages,
        "Before adjustment 95.00 96.01 +1.0 0.2 ±0.5 不合格",
        "After adjustment 95.00 95.21 +0.2 0.2 ±0.5 合格",
        "conformity 合格",
    )


def test_it_is_rendered_from_the_snapshot_alone(lab, plate):
    advance(lab, plate, "submit check approve")
    Customer.objects.filter(pk=plate.customer_id).update(name="另一家公司")
    Standard.objects.update(model="CHANGED")
    Laboratory.objects.update(address="别处")
    text = "".join(pdf_pages(pdf_of(advance(lab, plate, "issue"))))
    assert_prints(text, "示例新材料有限公司", "ST-16", "演示路")
    assert not re.search("另一家|CHANGED|别处", text)


def test_no_pdf_is_made_with_an_empty_box():
    with pytest.raises(Refusal, match=r"U\+10FFFD"):
        render_pdf("<p>名称 \U0010fffd</p>", "certificate")


def test_a_document_reads_no_file(tmp_path):
    (tmp_path / "secret.css").write_text("p::after { content: 'secret' }")
    with pytest.raises(BaseException, match=r"secret\.css"):
        render_pdf(f'<link rel="stylesheet" href="{(tmp_path / "secret.css").as_uri()}"><p>x</p>', "certificate")


def test_number_patterns():
    series = []
    assert (
        next_number("温字{yy}{month}/{number:4}", date(2026, 3, 9), lambda name: series.append(name) or 7)
        == "温字2603/0007"
    )
    assert series == ["温字2603/#"]


@pytest.mark.parametrize("length", [26, 60, 200])
def test_long_names_leave_the_cover_one_page(lab, length):
    instrument = lab.instruments["plate"]
    instrument.customer.name, instrument.customer.address = "长" * length, "址" * length
    instrument.maker, instrument.asset_number = "厂" * min(length, 60), "ZC-1"
    instrument.customer.save()
    instrument.save()
    amendment = advance(lab, lab.draft("thermal-plate", "plate"), f"{ISSUED} amend {ISSUED}")
    assert_prints(pdf_pages(pdf_of(amendment))[0], "长" * length, "示例校准员", "扫码验证", "演示路")

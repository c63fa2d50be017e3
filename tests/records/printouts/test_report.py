"""The uncertainty report."""

import re

from tests.support import body, pdf_pages


def test_the_uncertainty_report_follows_the_sources_order(lab, plate, as_):
    text = "".join(pdf_pages(body(as_("reviewer").get(f"/records/{plate.pk}/report.pdf"))))
    order = [
        "测量不确定度评定报告",
        "概述",
        "测量模型",
        "灵敏系数",
        "201.3201.0200.8",
        "分量汇总",
        "合成标准不确定度",
        "0.44591",
        "5/0.5=10.00",
    ]
    assert re.search(".*?".join(map(re.escape, order)), text)

"""The manual on the site."""

import re

from tests.support import TOP, text_of


def test_each_role_gets_its_own_guide_in_its_language(lab, as_):
    assert "For technicians" in text_of(as_("technician").get("/help/"))
    assert "核验员和批准人指南" in text_of(as_("signatory").get("/help/", headers={"Accept-Language": "zh-CN"}))
    assert "客户指南" in text_of(as_("customer").get("/help/"))
    assert as_("customer").get("/help/operators/").status_code == 404


def test_every_link_and_picture_is_served_by_the_site(lab, as_):
    manager, chinese = as_("manager"), {"Accept-Language": "zh-CN"}
    pending, seen = ["/help/"], set()
    while pending:
        if (address := pending.pop()) not in seen:
            seen.add(address)
            answer = manager.get(address, headers=chinese)
            assert answer.status_code == 200, address
            if not address.endswith(".png"):
                page = answer.content.decode().partition("<main")[2]
                assert "**" not in re.sub(r"(?s)<code.*?</code>", "", page), address
                pending += filter(None, re.findall(r'(?:href|src)="([^"#]*)', page))
    assert {"/help/tutorial/", "/help/record.png"} < seen


def test_both_tutorials_build_the_same_procedure():
    english, chinese = ((TOP / name).read_text() for name in ("docs/tutorial.md", "docs/zh/tutorial.md"))
    assert re.findall(r"(?s)```toml.*?```", chinese) == re.findall(r"(?s)```toml.*?```", english)

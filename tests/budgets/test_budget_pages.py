import json
import re

import pytest

from budgets.editor import BudgetForm
from budgets.engine.gum.standalone import compute_budget
from budgets.models import SavedBudget
from common.schema import read_json
from tests.support import BUDGETS, assert_prints, body, pdf_pages, text_of

COLUMNS = ("name", "label", "value", "unit", "kind", "figure", "k", "dof")


def typed(model, *rows, **rest):
    inputs = {f"inputs-{key}": [row.get(key, "") for row in rows] for key in COLUMNS}
    return {
        "title": "面积 <i>",
        "symbol": "A",
        "unit": "mm²",
        "model": model,
        "rounding": "nearest-2",
        **inputs,
        **rest,
    }


SIDES = (
    {"name": "b", "value": "4", "kind": "u", "figure": "0.04"},
    {"name": "a", "value": "3", "kind": "U", "figure": "0.08", "k": "2"},
)


def test_type_calculate_save_simulate_and_report(lab, as_):
    client = as_("technician")
    assert "U = 0.40 mm²" in text_of(
        client.post("/budgets/new/", typed("a*b", *SIDES, calculate=""))
    )  # 2 × hypot(0.12, 0.16)
    assert not SavedBudget.objects.exists()
    url = client.post("/budgets/new/", typed("a*b", *SIDES, limit="1")).url
    assert list(SavedBudget.objects.get().document["inputs"]) == ["b", "a"]
    page = text_of(client.post(url, follow=True))
    seed = re.search(r"Trials and seed \d+; (\d+)", page)[1]
    assert "The first-order result holds" in page
    assert_prints(
        pdf_pages(body(client.get(f"{url}report.pdf"))),
        "面积 <i>",
        "12.00 mm²",
        "1 / 0.40 = 2.50",
        "U 大于误差限的 1/3",
        seed,
    )


def test_a_mistake_is_shown_at_its_field_and_the_rest_kept(lab, as_):
    page = as_("technician").post("/budgets/new/", typed("a*b", SIDES[0] | {"figure": "-1"}, SIDES[1]))
    assert "b › u: -1 is negative" in page.context["forms"][0].errors["inputs"][0]
    assert 'value="0.08"' in page.content.decode()


def test_a_stale_edit_is_refused(lab, as_):
    client = as_("technician")
    url = client.post("/budgets/new/", typed("a*b", *SIDES)).url + "edit/"
    client.post(url, typed("a+b", *SIDES, revision=1))
    assert "Someone else has changed" in text_of(client.post(url, typed("a-b", *SIDES, revision=1)))
    assert SavedBudget.objects.get().document["model"] == "a+b"


@pytest.mark.parametrize(
    "name", [json.loads(line)["case"] for line in (BUDGETS / "expected.jsonl").read_text().splitlines()]
)
def test_every_published_example_survives_the_form(name):
    document = read_json((BUDGETS / f"{name}.json").read_text())
    shown = BudgetForm(SavedBudget(title=name, document=document)).initial
    form = BudgetForm(None, data=shown | {"rounding": "nearest-2"})
    assert form.errors == {}
    assert form.result[0].components == compute_budget(document)[0].components
    assert form.result[0].U == compute_budget(document)[0].U


def test_procedures_are_grouped_searched_and_hidden(lab, as_):
    manager = as_("manager")
    page = text_of(manager.get("/procedures/"))
    assert page.index("Mass") < page.index("Electronic balance") < page.index("Pressure") < page.index("Pressure gauge")
    found = text_of(manager.get("/procedures/?q=热电偶"))
    assert ("thermocouple" in found, "balance" in found) == (True, False)
    manager.post(f"/procedures/{lab.versions['balance'].pk}/hide/", {"hidden": "yes"})
    assert "Electronic balance" not in text_of(manager.get("/procedures/"))
    assert "Electronic balance" in text_of(manager.get("/procedures/?hidden=on"))
    new_record = as_("technician").get(f"/records/new/?instrument={lab.instruments['balance'].pk}")
    assert ("Pressure gauge" in text_of(new_record), "· balance" in text_of(new_record)) == (True, False)

"""The documentation says what the product does."""

import inspect
import re

import pytest

from budgets.engine.formulas.library import FUNCTIONS
from budgets.engine.procedures import language, loading
from budgets.engine.procedures.examples import run_examples
from common.schema import Strict
from tests.support import TOP

PAGES = [*TOP.glob("README*.md"), *TOP.glob("docs/**/*.md")]


def test_the_tutorials_blocks_make_a_procedure_whose_example_passes():
    blocks = re.findall(r"(?s)```toml\n(.*?)```", (TOP / "docs/tutorial.md").read_text())
    (trial,) = run_examples(loading.load("\n".join(blocks)))
    assert trial.problems == []
    assert trial.comparisons


def test_the_reference_names_every_key_and_function():
    text = (TOP / "docs/language.md").read_text()
    words = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)```.*?```|`.*?`", text))))
    models = [kind for _, kind in inspect.getmembers(language, inspect.isclass) if issubclass(kind, Strict)]
    assert {*FUNCTIONS, *(key for model in models for key in model.model_fields)} - words == set()


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(TOP)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_folder_of_tests_is_run(pytestconfig):
    folders = {f"tests/{file.relative_to(TOP).parts[1]}" for file in TOP.glob("tests/*/**/test_*.py")}
    assert folders - set(pytestconfig.getini("testpaths")) == set()

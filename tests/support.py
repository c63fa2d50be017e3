"""Helpers that the tests share."""

import html
import io
import json
import re
import subprocess
import tempfile
from pathlib import Path

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile

from common.schema import read_json

TOP = Path(__file__).resolve().parent.parent
SHEETS = TOP / "examples/sheets"
BUDGETS = TOP / "examples/budgets"
PASSWORD = "correct horse battery"
ISSUED = "submit check approve issue"
# Each instrument's procedure, and the demo instrument that its worked case is for.
WORKED_CASES = [
    ("thermal-plate", "plate"),
    ("foam-meter", "foam"),
    ("thermal-analyser", "analyser"),
    ("moisture-analyser", "moisture"),
]


def sheet(code):
    return read_json((SHEETS / f"{code}.json").read_text())


def expected(code):
    return json.loads((SHEETS / f"{code}.expected.json").read_text())["results"]


def advance(lab, record, steps):
    for step in steps.split():
        record = lab.advance(record, step)
    record.refresh_from_db()
    return record


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def text_of(response):
    """What a page says, without its markup."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def poppler(tool, pdf, *options):
    with tempfile.NamedTemporaryFile(suffix=".pdf") as file:
        file.write(pdf)
        file.flush()
        ending = ["-"] if tool == "pdftotext" else []
        return subprocess.run([tool, *options, file.name, *ending], capture_output=True, text=True).stdout


def pdf_pages(pdf):
    """The text of each page, with all white space removed, since lines wrap anywhere in Chinese."""
    return ["".join(page.split()) for page in poppler("pdftotext", pdf, "-raw").split("\f")[:-1]]


def assert_prints(text, *phrases):
    text = "".join(text)
    missing = [phrase for phrase in phrases if "".join(phrase.split()) not in text]
    assert missing == [], f"{missing} not in {text}"


def upload(name, content):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def xlsx(rows, formats=None, merge=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, number_format in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = number_format
    if merge:
        book.active.merge_cells(merge)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()

"""`python -m tests.system.screenshots` takes the pictures of the README and the Chinese guides, from the demo."""

import tempfile

import pypdfium2
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.system.services import TOP, Site, chromium, wait_until

DOCS = TOP / "docs"
SETTINGS = {"CALIBOOK_URL": "http://calibook.example.org", "CALIBOOK_ALLOWED_HOSTS": "127.0.0.1"}
WINDOW = {"width": 1280, "height": 830}
PASTED = {"name": "压力表", "model": "Y-100", "serial": "P-4101", "maker": "示例仪表厂（虚构）", "range": "0～1.6 MPa"}


def scenes():
    """Runs inside the demo. The answer is what the pictures are of."""
    from certificates.models import Certificate
    from records.models import Record

    plates = Record.objects.filter(procedure__code="thermal-plate")
    issued = wait_until(Certificate.objects.filter(record__procedure__code="balance", status="valid").first, "the PDF")
    return {
        "draft": plates.filter(state="draft").get().pk,
        "submitted": plates.filter(state="submitted").get().pk,
        "procedure": Record.objects.get(procedure__code="caliper").procedure_id,
        "certificate": issued.file.read(),
    }


def save(picture, name):
    picture.convert("RGB").quantize(128, dither=Image.Dither.NONE).save(DOCS / name, optimize=True)


def take(page, name):
    page.wait_for_load_state("networkidle")
    page.screenshot(path=DOCS / name)
    save(Image.open(DOCS / name), name)


def draw_certificate(content):
    """Its cover and its third page, side by side."""
    document = pypdfium2.PdfDocument(content)
    pages = [document[index].render(scale=1.1).to_pil() for index in (0, 2)]
    width, height = pages[0].size
    sheet = Image.new("RGB", (2 * width + 30, height + 20), "#d5d9de")
    for index, page in enumerate(pages):
        sheet.paste(page, (10 + index * (width + 10), 10))
    save(sheet, "certificate.png")


def main(site, browser):
    shown = site.call("tests.system.screenshots.scenes")

    def visit(username, address, language="zh-hans"):
        context = browser.new_context(viewport=WINDOW, locale=language)
        context.add_cookies([{"name": "sessionid", "value": site.call("session_of", username), "url": site.url}])
        page = context.new_page()
        page.goto(site.url + address)
        return page

    draw_certificate(shown["certificate"])
    for name, language in (("record.png", "en"), ("zh/record.png", "zh-hans")):
        page = visit("technician", f"/records/{shown['draft']}/", language)
        page.wait_for_load_state("networkidle")
        page.locator("[data-point='sections.temperature.p1']").evaluate("point => point.scrollIntoView()")
        take(page, name)

    page = visit("technician", "/orders/new/")
    page.select_option("[name=customer]", index=1)
    for key, text in PASTED.items():
        page.locator(f"[name=row-{key}]").first.fill(text)
    page.fill("#serials", "P-4102, P-4103")
    page.click("#repeat")
    page.evaluate("scrollTo(0, 0)")
    take(page, "zh/receive.png")

    take(visit("reviewer", f"/records/{shown['submitted']}/review/"), "zh/review.png")
    take(visit("manager", "/procedures/"), "zh/procedures.png")
    take(visit("manager", "/laboratory/design/"), "zh/design.png")
    page = visit("manager", f"/procedures/{shown['procedure']}/")
    page.click("form[action$='/copy/'] button")
    take(page, "zh/editor.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Site(folder, **SETTINGS) as demo, sync_playwright() as playwright:
        demo.serve("--demo")
        main(demo, chromium(playwright))

"""What a person does on the pages."""

from playwright.sync_api import expect

from tests.support import PASSWORD


def cell(page, path):
    return page.locator(f'[name="{path}"]')


def figure(page, key):
    return page.locator(f'[data-figure="{key}"]')


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).or_(
        page.locator("main").get_by_role("link", name=name, exact=True)
    ).first.click()


def fill(page, values):
    for name, text in values.items():
        cell(page, name).fill(text)


def saved(page):
    expect(page.locator("#status")).to_have_attribute("data-state", "saved")


def log_in(page, username, password=PASSWORD):
    page.goto("/login/")
    fill(page, {"username": username, "password": password})
    page.locator("main button").click()
    return page

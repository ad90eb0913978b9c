"""Headless Chromium, and the commands that serve a page to it."""

import re
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.requirements import need_chromium

QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)

expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    program = need_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def serving(*arguments):
    """Run a command, and yield the address that it prints."""
    command = [sys.executable, "-m", "ictus_tools", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r"http://\S+", line) for line in process.stdout)
            yield next(filter(None, found))[0]
        finally:
            process.terminate()
            process.communicate()


@contextmanager
def visiting(browser, address):
    """Yield the review page once it takes keys. It may ask no other site, and raise no error."""
    tab, problems = browser.new_page(viewport={"width": 1500, "height": 1300}), []

    def refuse(route):
        problems.append(route.request.url)
        route.abort()

    tab.route(lambda url: not url.startswith(address), refuse)
    tab.on("pageerror", lambda error: problems.append(error))
    tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    tab.goto(address)
    tab.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    tab.wait_for_selector("body[data-listening]", state="attached")
    yield tab
    tab.close()
    assert problems == []


def data_of(tab, name, column):
    """Return a column of one of the page's data sources."""
    source = "Bokeh.documents[0].get_model_by_name(name).data[column]"
    lists = f"Array.from({source}, each => ArrayBuffer.isView(each) ? Array.from(each) : each)"
    return tab.evaluate(f"([name, column]) => {lists}", [name, column])

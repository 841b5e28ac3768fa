import os
import sqlite3
from contextlib import closing
from pathlib import Path

import browsing
import pytest

from book import ROOT
from proxbook.publish import site


@pytest.fixture(scope="package")
def browser():
    with browsing.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def html(browser, tmp_path_factory):
    if built := os.environ.get("PROXBOOK_SITE"):
        return Path(built).resolve()
    # Parallel workers share this folder, and take turns. SQLite's lock works on every platform.
    lock = tmp_path_factory.getbasetemp().parent / "proxbook-build.lock"
    with closing(sqlite3.connect(lock, timeout=3600)) as turn:
        turn.execute("BEGIN EXCLUSIVE")
        return site.build(ROOT, ROOT)


@pytest.fixture(scope="package")
def server(html):
    """The site's address, under a sub-path as on GitHub Pages."""
    with browsing.serving(html.parent) as address:
        yield f"{address}/{html.name}"


@pytest.fixture(params=["http", "file"])
def address(request, server, html):
    return server if request.param == "http" else html.as_uri()


@pytest.fixture
def new_tab(browser):
    """Open tabs that fail the test on a script error, a missing file or an outside request."""
    faults, contexts = [], []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_tab(strict=True, **options):
        options.setdefault("viewport", {"width": 1400, "height": 1000})
        contexts.append(browser.new_context(**options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(60_000)
        tab.route(browsing.OUTSIDE, refuse)
        if strict:
            tab.on("pageerror", lambda error: faults.append(str(error)))
            tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []

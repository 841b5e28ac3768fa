"""The chapters in real JupyterLab, started by `proxbook lab`.

All are read here and a few are run. nbval runs every one, and moves every lab's controls.
"""

import re

import pytest
from browsing import OUTSIDE, jupyterlab, run_notebook
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from book import CHAPTERS, LABS, page_id

# Between them: every kind of control, curves, markers and images.
RUN = [CHAPTERS[0], CHAPTERS[3]]
NOTEBOOK = ".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Notebook"
OPEN_WITHOUT_KERNEL = """async path => {
    await jupyterapp.restored;
    window.panel?.dispose();  // unlike closing, this never asks to save
    const kernelPreference = {shouldStart: false, canStart: false};
    const panel = await jupyterapp.commands.execute('docmanager:open', {path, kernelPreference});
    await panel.context.ready;
    window.panel = panel;
}"""
TYPESET = """() => panel.content.widgets.every(cell =>
    cell.model.type !== 'markdown' || cell.node.querySelector('.jp-MarkdownOutput > *'))
    && [...panel.node.querySelectorAll('.jp-MarkdownOutput')]
        .every(cell => !cell.textContent.includes('$'))"""


@pytest.fixture(scope="module")
def address_of(browser, tmp_path_factory):
    with jupyterlab(tmp_path_factory.mktemp("my notebooks")) as address_of:
        yield address_of


@pytest.fixture(scope="module")
def reader(browser, address_of):
    """One tab for all chapters, since JupyterLab takes longer to load than a chapter does."""
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.route(OUTSIDE, lambda route: route.abort())
        tab.goto(address_of("").replace("/tree/", ""))
        tab.locator(".jp-Launcher").wait_for()
        yield tab


@pytest.mark.parametrize("page", CHAPTERS, ids=page_id)
def test_a_chapter_reads_well(reader, page):
    reader.evaluate(OPEN_WITHOUT_KERNEL, page.notebook_name)
    reader.wait_for_function(TYPESET, polling=200)
    notebook = reader.locator(NOTEBOOK)
    prose = "".join(notebook.locator(".jp-MarkdownOutput").all_inner_texts())
    assert not re.search(r"\$|\{[a-z:-]+\}|:::", prose)
    assert notebook.locator("mjx-merror").count() == 0
    assert notebook.locator("blockquote mjx-container[display]").count() >= 3
    solution = notebook.locator("details", has_text="Solution to Exercise").first
    expect(solution.locator("p").first).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("p").first).to_be_visible()


@pytest.mark.parametrize("page", RUN, ids=page_id)
def test_a_chapter_runs_and_its_sliders_redraw(new_tab, address_of, page):
    tab = new_tab(strict=False)
    run_notebook(tab, address_of(page.notebook_name))
    notebook = tab.locator(NOTEBOOK)
    shown = len(re.findall(r"^labs\.\w+$", page.path.read_text("utf-8"), re.MULTILINE))
    assert shown >= 2
    expect(notebook.locator(".lab .js-plotly-plot")).to_have_count(shown, timeout=120_000)
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

    for lab in notebook.locator(".lab").all():
        curves = lab.locator(".cartesianlayer").element_handle()
        reading, before = lab.locator(".lab-reading").inner_text(), curves.inner_html()
        lab.locator(".noUi-handle").first.press("End")
        expect(lab.locator(".lab-reading")).not_to_have_text(reading, timeout=30_000)
        tab.wait_for_function("([e, before]) => e.innerHTML !== before", arg=[curves, before])
        lab.get_by_role("button", name="Reset").click()
        expect(lab.locator(".lab-reading")).to_have_text(reading, timeout=30_000)
    if page is CHAPTERS[0]:
        assert_a_value_between_the_stops_is_computed_live(notebook.locator(".lab").first)


def assert_a_value_between_the_stops_is_computed_live(lab):
    box, plot = lab.locator("input[type=number]").first, lab.locator(".js-plotly-plot")
    plot.wait_for()
    expected = LABS["step_size"](step=0.123)
    box.fill("0.123")
    box.press("Tab")
    expect(lab.locator(".lab-reading")).to_have_text(expected["reading"], timeout=30_000)
    assert_allclose(plot.evaluate("e => [...e._fullData[1].x]"), expected["x1"])
    box.fill("-1")
    box.press("Tab")
    expect(lab.locator(".lab-reading")).to_contain_text("step must be", timeout=30_000)

"""Time a lab's redraw and the book's build, each beside a reference from the same run.

Run it on an idle machine, after `make install`:  .venv/bin/python benchmarks/responsiveness.py
"""

import gzip
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import browsing

from book import CHAPTERS, PAGES, ROOT

MOVES = 10

# From a key press on a slider to the first frame after its plot has changed.
TIME_A_MOVE = """(lab, key) => new Promise((done) => {
  const handle = lab.querySelector('input[type=range], .noUi-handle');
  const start = performance.now();
  const plot = lab.querySelector('.js-plotly-plot .cartesianlayer');
  const watcher = new MutationObserver(() => {
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  watcher.observe(plot, { subtree: true, childList: true, attributes: true });
  if (handle.type === 'range') {
    key === 'ArrowRight' ? handle.stepUp() : handle.stepDown();
    handle.dispatchEvent(new Event('input', { bubbles: true }));
  } else {
    handle.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
  }
})"""

BARE_WIDGET = """
import ipywidgets, plotly.graph_objects as go
slider, figure = ipywidgets.IntSlider(5), go.FigureWidget([{"y": [0, 1, 2]}])
slider.observe(lambda change: figure.data[0].update(y=[0, change.new, 2]), "value")
ipywidgets.VBox([slider, figure]).add_class("lab")
"""


def redraw_times(lab: Any) -> list[float]:
    """Move the lab's first slider to and fro, and return the milliseconds of each move."""
    times = []
    for move in range(MOVES + 2):
        times.append(lab.evaluate(TIME_A_MOVE, "ArrowLeft" if move % 2 else "ArrowRight"))
        lab.page.wait_for_timeout(300)
    return times[2:]


def report(name: str, times: list[float], reference: float, budget: float) -> None:
    median = statistics.median(times)
    print(
        f"  {name:42} median {median:4.0f} ms, slowest {max(times):4.0f}; "
        f"{median / reference:4.1f} × the reference, {median / budget:.2f} of the budget"
    )


def time_builds(folder: Path) -> None:
    """Build a copy of the book from nothing, then with no change, then after one edit."""
    for name in ("book", "chapters"):
        shutil.copytree(ROOT / name, folder / name)
    for path in ROOT.glob("_*.yml"):
        shutil.copy(path, folder)

    def build() -> float:
        start = time.perf_counter()
        command = [Path(sys.executable).with_name("proxbook"), "build"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start

    cold, unchanged = build(), build()
    with (folder / f"{CHAPTERS[-1].name}.md").open("a", encoding="utf-8") as chapter:
        chapter.write("\nOne more sentence.\n")
    edited = build()
    print(f"Cold build {cold:.0f} s: {cold / len(CHAPTERS) / 20:.2f} of 20 s a chapter")
    print(
        f"No change {unchanged:.1f} s: {unchanged / cold:.3f} of cold, {unchanged / 15:.2f} of 15 s"
    )
    print(f"One chapter's prose edited {edited:.0f} s: {edited / cold:.2f} of cold")
    sizes = [len(gzip.compress(p.read_bytes())) for p in folder.glob("_build/html/*/labs/*-*.js")]
    print(f"Largest lab data {max(sizes) / 1e3:.0f} kB gzipped: {max(sizes) / 1e6:.2f} of 1 MB")


def time_pages(browser: Any, html: Path) -> None:
    print("On the page (reference: the one-line lab of the set-up page; budget 100 ms)")
    tab, times = browser.new_page(viewport={"width": 1400, "height": 1000}), {}
    for page in PAGES:
        tab.goto((html / f"{page.name}.html").as_uri())
        tab.evaluate("window.MathJax?.startup?.promise")
        for lab in tab.locator(".lab").all():
            times[lab.get_attribute("aria-label")] = redraw_times(browsing.awake(lab))
    for name, measured in times.items():
        report(name, measured, statistics.median(times["Overshooting"]), 100)
    tab.close()


def time_notebooks(browser: Any, folder: Path) -> None:
    print("In JupyterLab (reference: a bare slider and FigureWidget; budget 250 ms)")
    bare = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BARE_WIDGET)])
    bare.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(bare, folder / "bare.ipynb")
    times = {}
    with browsing.jupyterlab(folder) as address_of:
        for name in ["bare.ipynb", *(page.notebook_name for page in CHAPTERS)]:
            tab = browser.new_page(viewport={"width": 1400, "height": 1000})
            browsing.run_notebook(tab, address_of(name))
            tab.wait_for_timeout(5000)
            for lab in tab.locator(".lab").all():
                lab.scroll_into_view_if_needed()
                title = lab.locator(".lab-title").all_inner_texts() or ["bare"]
                times[title[0].removeprefix("Lab ")] = redraw_times(lab)
            tab.close()
    for name, measured in times.items():
        report(name, measured, statistics.median(times["bare"]), 250)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, browsing.chromium() as chromium:
        time_builds(Path(scratch))
        time_pages(chromium, Path(scratch, "_build", "html"))
        time_notebooks(chromium, Path(scratch))

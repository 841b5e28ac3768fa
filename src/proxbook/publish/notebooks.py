"""The book's pages as Jupyter notebooks."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nbformat import v4

from proxbook.publish.citations import Bibliography
from proxbook.publish.launching import repository_of
from proxbook.publish.markdown import Converter
from proxbook.publish.sources import KERNEL, Page, UserError, pages


def export(book: Path) -> dict[Page, Any]:
    """Return a notebook, not yet run, for each page that has code."""
    runnable = [page for page in pages(book) if page.code]
    chapters = {page.path.name: page.notebook_name for page in runnable if page.number}
    bibliography, labels = Bibliography(book / "book" / "refs.bib"), dict[str, str]()
    for page in runnable:
        list(_cells(Converter(page, chapters, labels, bibliography)))
    notebooks, repository = {}, repository_of(book)
    for page in runnable:
        converter = Converter(page, chapters, labels, bibliography)
        cells = [cell for cell in _cells(converter) if cell.source]
        if converter.unresolved:
            raise UserError(
                f"{page.path} refers to {sorted(converter.unresolved)}, which no theorem, "
                "equation, figure or exercise has as its label. Check the spelling."
            )
        for position, cell in enumerate(cells):
            cell.id = f"cell-{position}"  # not random, so that equal sources give equal files
        if repository:
            first = next(i for i, cell in enumerate(cells) if cell.cell_type == "code")
            folded = {"jupyter": {"source_hidden": True}}
            cells.insert(
                first, v4.new_code_cell(repository.setup_code, id="setup", metadata=folded)
            )
        notebooks[page] = v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    return notebooks


def _cells(converter: Converter) -> Iterator[Any]:
    number = converter.page.number
    for position, cell in enumerate(converter.page.notebook.cells):
        if cell.cell_type == "markdown":
            text = converter.cell(cell.source)
            if position == 0 and number:
                text = text.replace("# ", f"# {number}. ", 1)
            yield v4.new_markdown_cell(text)
            continue
        figure = cell.metadata.get("mystnb", {}).get("figure")
        is_folded = "hide-input" in cell.metadata.get("tags", [])
        # A folded cell shows its first line, so that line says what is inside.
        heading = converter.open_solution or ("Draw the figure" if is_folded and figure else None)
        yield v4.new_code_cell(
            f"# {heading}\n{cell.source}" if heading else cell.source,
            metadata={"jupyter": {"source_hidden": True}} if heading or is_folded else {},
        )
        if figure:
            yield v4.new_markdown_cell(converter.caption(figure))
    if converter.cited:
        references = converter.bibliography.references(sorted(converter.cited))
        yield v4.new_markdown_cell("## References\n\n" + "\n".join(f"- {r}" for r in references))

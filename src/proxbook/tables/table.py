"""A table of text cells that knows where in the file each one came from."""

import unicodedata
from dataclasses import dataclass


def key(name: str) -> str:
    """Return what is left of a column's name without letter case, spacing or a comment sign."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(folded.replace("_", " ").split()).lstrip("#") or folded


@dataclass(frozen=True)
class Table:
    """Trimmed text, by column. Rows are numbered from 1, as a spreadsheet shows them."""

    source: str
    delimiter: str
    names: list[str]  # "" for the unnamed index that pandas and R write first
    columns: list[tuple[str, ...]]
    rows: list[int]  # the row number of each entry of a column
    short: list[int]  # rows that ended early, and were filled with empty cells
    skipped: list[int]  # titles, comments and repeated headers

    def index(self, name: str) -> int:
        """Return the position of a column. An exact spelling outranks a loose one."""
        if name in self.names:
            return self.names.index(name)
        matches = [j for j, found in enumerate(self.names) if key(found) == key(name)]
        if len(matches) == 1:
            return matches[0]
        raise ValueError(
            f"{self.source} has {'more than one' if matches else 'no'} column {name!r}. "
            f"The columns found are {self.names!r:.1000}. Use one of these names, "
            "or check that a header row names the columns, with commas, semicolons or tabs between."
        )

    def title(self, j: int) -> str:
        """Return what to call column j."""
        return self.names[j] or "(unnamed)"

    def error(self, j: int, cell: str, problem: str) -> ValueError:
        """Return an error that points at the first such cell in column j."""
        row = self.rows[self.columns[j].index(cell)]
        shown = f"{cell!r:.60}" if cell else "the cell"
        return ValueError(f"{self.source}, row {row}, column {self.title(j)!r}: {shown} {problem}")

"""A Sphinx extension that marks up what links lead to: labs, and entries of the bibliography."""

import re
from html import unescape
from typing import Any

from sphinx.application import Sphinx

LAB = re.compile(r'data-lab="(?P<name>\w+)-\w+"(?=[^>]* aria-label="(?P<title>[^"]*)")')
UNNAMED = "lab"  # stands in data-lab for a lab that is defined on its page


def setup(app: Sphinx) -> None:
    """Connect the handler."""
    app.connect("html-page-context", _mark_up)


def with_ids(html: str) -> str:
    """Give each lab the id `lab-<variable>`. One defined on the page is named after its title."""
    taken: set[str] = set()

    def identify(lab: re.Match[str]) -> str:
        name = lab["name"]
        if name == UNNAMED:
            name = "_".join(re.findall(r"\w+", unescape(lab["title"]).lower())) or UNNAMED
        unique, copies = name, 1
        while unique in taken:
            copies += 1
            unique = f"{name}_{copies}"
        taken.add(unique)
        return f'id="lab-{unique}" {lab[0]}'

    return LAB.sub(identify, html)


def _mark_up(_app: Sphinx, _page: str, _template: str, context: dict[str, Any], _: Any) -> None:
    if "body" in context:
        # Docutils uses a deprecated role, which leaves its list without items for a screen reader.
        body = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')
        context["body"] = with_ids(body)

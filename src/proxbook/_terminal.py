"""Printing to a terminal or a file that cannot encode every sign."""

import codecs
import io
import sys
import unicodedata

PLAIN = {"±": "+/-", "−": "-", "×": "x", "≤": "<=", "≥": ">="}


def tolerate_any_text() -> None:
    """Make `print` put a plain stand-in where it would raise."""
    codecs.register_error("proxbook", _stand_in)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="proxbook")


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign, after = error.object[error.start], error.start + 1
    if "\udc80" <= sign <= "\udcff" and not error.encoding.startswith(("utf-16", "utf-32")):
        return sign.encode("ascii", "surrogateescape"), after  # a byte of a file's name
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[3].lower(), after
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return PLAIN.get(sign, bare or "?"), after

"""Lines for the instructor's terminal, which may hold names chosen by students."""

import sys


def say(line: str) -> None:
    """Print one line, with no control characters, in whatever the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(line).encode(encoding, "replace").decode(encoding), flush=True)


def printable(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)

"""Building the static site, and serving it on this machine."""

import errno
import hashlib
import os
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from proxbook._fingerprint import PACKAGE
from proxbook.publish.sources import UserError

FIRST_PORT = 8000
JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
# On Windows, Python takes these from the registry, where other programs may have changed them.
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def build(book: Path, output: Path) -> Path:
    """Build what has changed into output/_build/html. Any warning fails the build."""
    site, stamp = output / "_build" / "html", output / "_build" / "inputs.sha256"
    inputs = _inputs_digest(book)
    if stamp.is_file() and stamp.read_text("ascii") == inputs + _listing_digest(site):
        print(f"Nothing has changed. The site is in {site}", flush=True)
        return site
    stamp.unlink(missing_ok=True)
    print("Building the book. Each new or changed chapter is run, with its labs.", flush=True)
    options = ["--path-output", str(output), "--warningiserror", "--nitpick"]
    command = [sys.executable, "-c", JUPYTER_BOOK, "build", str(book), *options]
    # Small matrices gain nothing from threads, and a lab makes many thousands of small calls.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONUTF8": "1"}
    if subprocess.run(command, env=environment).returncode:
        raise UserError("The build failed. The first error above names the page and the cause.")
    stamp.write_text(inputs + _listing_digest(site), "ascii")
    return site


def _inputs_digest(book: Path) -> str:
    """Hash all that a build reads. This is far quicker than asking Sphinx to start and look."""
    digest = hashlib.sha256(repr(sorted((d.name, d.version) for d in distributions())).encode())
    folders = (book / "book", book / "chapters", PACKAGE)
    for path in sorted([*book.glob("_*.yml"), *(p for f in folders for p in f.rglob("*"))]):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(os.fsencode(path) + path.read_bytes())
    return digest.hexdigest()


def _listing_digest(site: Path) -> str:
    """Hash the names of the site's files, so that a deleted one is made again."""
    return hashlib.sha256(b"".join(map(os.fsencode, sorted(site.rglob("*"))))).hexdigest()


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: str | os.PathLike[str]) -> str:
        return TYPES.get(Path(path).suffix) or super().guess_type(path)

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # so that a rebuilt page shows at once
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Stay quiet, so that the address remains the last line on the screen."""


class _Server(ThreadingHTTPServer):
    allow_reuse_address = os.name != "nt"  # on Windows it would share a busy port
    request_queue_size = 64


def open_server(site: Path, port: int | None) -> ThreadingHTTPServer:
    """Listen on 127.0.0.1. With no port given, take the first free one from 8000."""
    handler = partial(_Handler, directory=str(site))
    for candidate in [*range(FIRST_PORT, FIRST_PORT + 20), 0] if port is None else [port]:
        try:
            return _Server(("127.0.0.1", candidate), handler)
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise
    raise UserError(f"Port {port} is busy or not allowed. Leave out --port to take a free one.")

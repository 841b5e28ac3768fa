"""The files in a folder or an archive of submissions.

An archive is only ever read into memory. No file is written under a name that it supplies.
"""

import contextlib
import io
import os
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from proxbook.course.folder import digest
from proxbook.publish.sources import UserError

MAX_TOTAL, MAX_FILE, MAX_COUNT = 500_000_000, 25_000_000, 10_000
TOO_LARGE = f"is over the limit of {MAX_FILE // 10**6} MB (clear its outputs)"
CLUTTER = {"__MACOSX", "__pycache__", ".ipynb_checkpoints", ".git", ".DS_Store", "Thumbs.db"}


@dataclass(frozen=True)
class Upload:
    path: str  # with forward slashes, inside the folder or archive
    content: bytes = b""
    time: float = 0.0
    fault: str = ""

    @cached_property
    def digest(self) -> str:
        return digest(self.content or self.path.encode(errors="replace"))


def read_uploads(source: Path) -> list[Upload]:
    """Return every file but clutter. A student's own zip is opened too."""
    if not source.is_dir() and not source.is_file():
        raise UserError(f"There is no {source}. Name the folder or the zip of submissions.")
    reader = _Reader(source)
    if source.is_dir():
        found = list(reader.folder())
    elif source.suffix.lower() == ".ipynb":
        found = [reader.file(source, source.name)]
    else:
        reader.require_room(0, source.stat().st_size)
        try:
            found = list(reader.archive(zipfile.ZipFile(source)))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise UserError(
                f"{source} is not a whole zip archive. Download it again, or name a folder."
            ) from None
    uploads = [inner for upload in found for inner in reader.opened(upload)]
    if not uploads:
        raise UserError(f"{source} holds no files. Name the folder or the zip of submissions.")
    return uploads


class _Reader:
    def __init__(self, source: Path) -> None:
        self._source, self._bytes, self._files = source, 0, 0

    def require_room(self, files: int, size: int) -> None:
        if self._files + files > MAX_COUNT or self._bytes + size > MAX_TOTAL:
            raise UserError(
                f"{self._source} is over the limit of {MAX_TOTAL // 10**6} MB unpacked, or "
                f"{MAX_COUNT:,} files. Nothing was graded. Split it, and grade each piece in turn."
            )

    def folder(self) -> Iterator[Upload]:
        for parent, folders, files in os.walk(self._source):
            folders[:] = sorted(name for name in folders if not _is_clutter(name))
            links = [name for name in folders if Path(parent, name).is_symlink()]
            for path in (Path(parent, name) for name in sorted(files + links)):
                if not _is_clutter(path.name):
                    yield self.file(path, path.relative_to(self._source).as_posix())

    def file(self, path: Path, name: str) -> Upload:
        name = name.encode(errors="replace").decode()
        if (path.is_symlink() and path != self._source) or not path.is_file():
            return Upload(name, fault="is a link or a device")
        status = path.stat()
        if status.st_size > MAX_FILE:
            return Upload(name, fault=TOO_LARGE)
        self._add(1, status.st_size)
        try:
            return Upload(name, path.read_bytes(), status.st_mtime)
        except OSError as error:
            return Upload(name, fault=f"cannot be read ({error.strerror})")

    def archive(self, archive: zipfile.ZipFile, prefix: str = "") -> Iterator[Upload]:
        with archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            self._add(len(entries), sum(entry.file_size for entry in entries))
            for entry in entries:
                name = prefix + _name_of(entry)
                if any(map(_is_clutter, name.split("/"))):
                    continue
                if entry.file_size > MAX_FILE:
                    yield Upload(name, fault=TOO_LARGE)
                    continue
                try:
                    with archive.open(entry) as file:
                        content = file.read(entry.file_size + 1)  # which inflates no more than that
                    yield Upload(name, content, time.mktime((*entry.date_time, 0, 0, -1)))
                except Exception:  # each kind of compression has errors of its own
                    yield Upload(name, fault="is damaged or locked in the archive")

    def opened(self, upload: Upload) -> list[Upload]:
        """One student's archive, however large or broken, must not stop the others' grading."""
        if upload.fault or not upload.path.lower().endswith(".zip"):
            return [upload]
        try:
            archive = zipfile.ZipFile(io.BytesIO(upload.content))
            return list(self.archive(archive, f"{upload.path}/")) or [upload]
        except (zipfile.BadZipFile, ValueError, NotImplementedError, UserError):
            return [Upload(upload.path, upload.content, fault="is a damaged or oversized zip")]

    def _add(self, files: int, size: int) -> None:
        self.require_room(files, size)
        self._files, self._bytes = self._files + files, self._bytes + size


def _is_clutter(name: str) -> bool:
    return name in CLUTTER or name.startswith("._")


def _name_of(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return name.replace("\\", "/")

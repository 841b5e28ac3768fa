"""A Python kernel that is watched, and ended when a cell takes too much time or memory.

This guards against accidents. It is not a sandbox: the code runs with the instructor's rights.
"""

import contextlib
import json
import os
import queue
import re
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import v4

from proxbook.course.folder import put
from proxbook.homework import CHECK_SECONDS

MAX_TEXT, MAX_DISPLAYS = 20_000, 2_000_000  # characters kept from one cell
# Watching cannot catch one huge allocation in time, so the system refuses those.
PREPARE = """\
get_ipython().ask_exit = lambda: None
if __import__("sys").platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, ({ceiling}, {ceiling}))
    resource.setrlimit(resource.RLIMIT_FSIZE, ({ceiling}, {ceiling}))
    del resource
"""


class Stopped(Exception):
    """The kernel is no longer usable. The message completes a sentence about the cell."""


@dataclass
class Kernel:
    """Starts in an empty folder, with only the assignment's own files."""

    files: dict[Path, bytes]
    seconds: float
    megabytes: float
    cancel: threading.Event

    def __enter__(self) -> "Kernel":
        with contextlib.ExitStack() as stack:
            scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            home = Path(stack.enter_context(scratch))
            (home / "work").mkdir()
            for name, content in self.files.items():
                put(home / "work" / name, content)
            self._manager = manager = KernelManager(
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # so, this very Python
                connection_file=str(home / "kernel.json"),
            )
            if os.name == "posix" and len(os.fsencode(home)) < 90:  # a socket's path is short
                manager.transport, manager.ip = "ipc", str(home / "k")
            stack.callback(self._end)
            manager.start_kernel(
                cwd=home / "work",
                env=self._environment(home),
                extra_arguments=["--HistoryManager.enabled=False"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._client = manager.client()
            self._client.start_channels(stdin=False, hb=False, control=False)
            stack.callback(self._client.stop_channels)
            self._client.wait_for_ready(timeout=120)
            self._process = psutil.Process(getattr(manager.provisioner, "pid", None))
            self.run(PREPARE.format(ceiling=int(2e6 * self.megabytes) + 10**9))
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def run(self, source: str) -> list[Any]:
        """Return a cell's outputs, cut to a readable length."""
        request = self._client.execute(source, allow_stdin=False, stop_on_error=False)
        outputs, began, used, looked = _Outputs(), time.monotonic(), self._usage()[0], 0.0
        while True:
            with contextlib.suppress(queue.Empty):
                message = self._client.get_iopub_msg(timeout=0.1)
                if message["parent_header"].get("msg_id") == request:
                    if message["content"].get("execution_state") == "idle":
                        return outputs.kept
                    outputs.add(message)
            if (waited := time.monotonic() - began) > looked + 0.1:
                looked = waited
                self._enforce(waited, used)

    def _end(self) -> None:
        if self._manager.has_kernel:
            self._manager.shutdown_kernel(now=True)

    def _enforce(self, waited: float, used_before: float) -> None:
        """Time is processor time, so that a busy machine costs no marks."""
        if self.cancel.is_set():
            raise KeyboardInterrupt
        used, memory = self._usage()
        if not self._manager.is_alive():
            raise Stopped("crashed Python")
        if memory > 1e6 * self.megabytes:
            raise Stopped(f"took more than {self.megabytes:g} MB of memory")
        if used - used_before > self.seconds or waited > 4 * self.seconds:
            raise Stopped(f"ran for more than {self.seconds:g} seconds")

    def _usage(self) -> tuple[float, float]:
        seconds = memory = 0.0
        with contextlib.suppress(psutil.Error):
            for process in self._process, *self._process.children(recursive=True):
                seconds += sum(process.cpu_times()[:2])
                memory += process.memory_info().rss
        return seconds, memory

    def _environment(self, home: Path) -> dict[str, str]:
        threads = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
        return {
            **os.environ,
            **dict.fromkeys(threads, "1"),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}",
            "IPYTHONDIR": str(home / "ipython"),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "NBGRADER_EXECUTION": "autograde",
            # A forgotten "%pip install" must not change the instructor's packages.
            "PIP_DRY_RUN": "1",
            "PIP_NO_INDEX": "1",
            CHECK_SECONDS: str(self.seconds / 6),
        }


class _Outputs:
    def __init__(self) -> None:
        self.kept: list[Any] = []
        self._text = self._displays = 0

    def add(self, message: dict[str, Any]) -> None:
        """Errors and results are always kept, since the marks are read from them."""
        kind, content = message["msg_type"], message["content"]
        if kind == "stream" and self._text <= MAX_TEXT:
            text = content["text"][: MAX_TEXT - self._text]
            self._text += len(content["text"])
            if self._text > MAX_TEXT:
                text += "\n[The rest of the output was cut.]"
            # nbgrader takes any text on stderr for a failure, even a warning.
            self.kept.append(v4.new_output(kind, name="stdout", text=text))
        elif kind == "error":
            lines = [line[:2000] for line in content["traceback"][-20:]]
            # A syntax error names the cell's scratch file, which means nothing to anybody.
            name, value = content["ename"], re.sub(r"\(\d+\.py, ", "(", content["evalue"][:2000])
            self.kept.append(v4.new_output(kind, ename=name, evalue=value, traceback=lines))
        elif kind in ("display_data", "execute_result"):
            # Only text and pictures, so that no script of a student's reaches a browser.
            data = {"text/plain": str(content["data"].get("text/plain", ""))[:MAX_TEXT]}
            picture = content["data"].get("image/png", "")
            self._displays += len(json.dumps([data, picture])) + 1000
            if isinstance(picture, str) and picture and self._displays <= MAX_DISPLAYS:
                data["image/png"] = picture
            if kind == "execute_result" or self._displays <= MAX_DISPLAYS:
                self.kept.append(v4.new_output(kind, data=data))

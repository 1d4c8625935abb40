"""The line on a terminal that shows how long work is going.

A public function opens the line with `progress_line`. The code that it calls supplies the text, and
a thread draws it. Where standard error is no terminal, there is no line and no thread.
"""

import contextlib
import contextvars
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from oraclesat.support.errors import printable
from oraclesat.support.processes.host import ignoring, stderr_is_terminal, stderr_may_fail

# Work that ends sooner than this shows no line, and does not pay for importing tqdm.
_FIRST_DELAY_SECONDS = 0.5
_REDRAW_SECONDS = 0.1


class _Line:
    def __init__(self) -> None:
        # The text that `show_progress` has given since the last redraw.
        self.news: str | None = None
        # The last of these gives the text while there is no news.
        self.describers: list[Callable[[], str]] = []
        self.is_over = threading.Event()
        # Held while the line is drawn, and while other output is written.
        self.lock = threading.RLock()
        self._bar: Any = None

    def redraw_until_over(self) -> None:
        delay = _FIRST_DELAY_SECONDS
        while not self.is_over.wait(delay):
            delay = _REDRAW_SECONDS
            news, self.news = self.news, None
            if text := news or "".join(describe() for describe in self.describers[-1:]):
                self._draw(printable(text))

    def _draw(self, text: str) -> None:
        from tqdm import tqdm

        with self.lock, stderr_may_fail():
            if self.is_over.is_set():
                return
            if self._bar is None:
                # A terminal may give its size as 0, at which tqdm would draw nothing.
                columns, rows = os.get_terminal_size(sys.stderr.fileno())
                size = {"ncols": (columns or 80) - 1, "nrows": rows or 24}
                self._bar = tqdm(bar_format="{desc}", leave=False, position=0, **size)
            self._bar.set_description_str(text)
            # The cursor returns to the margin, so that the host's own output overwrites the line.
            sys.stderr.write("\r")
            sys.stderr.flush()

    def erase(self) -> None:
        with self.lock, stderr_may_fail():
            bar, self._bar = self._bar, None
            if bar is not None:
                bar.close()


_line: contextvars.ContextVar[_Line | None] = contextvars.ContextVar("", default=None)


@contextlib.contextmanager
def progress_line(is_wanted: bool = True) -> Iterator[None]:
    """Show the progress of the work in this block, on the open line if there is one."""
    if is_wanted and _line.get():
        yield
        return
    line = _Line() if is_wanted and stderr_is_terminal() else None
    token = _line.set(line)
    try:
        if line:
            with ignoring(RuntimeError):  # The system refused another thread.
                threading.Thread(target=line.redraw_until_over, daemon=True).start()
        yield
    finally:
        _line.reset(token)
        if line:
            line.is_over.set()
            line.erase()


def show_progress(text: str) -> None:
    """Give the text for the next redraw."""
    if line := _line.get():
        line.news = text


@contextlib.contextmanager
def describing(describe: Callable[[], str]) -> Iterator[None]:
    """Have `describe` give the text of each redraw in this block. It runs on another thread."""
    describers = line.describers if (line := _line.get()) else []
    describers.append(describe)
    try:
        yield
    finally:
        describers.remove(describe)


@contextlib.contextmanager
def progress_hidden() -> Iterator[None]:
    """Keep the line off the terminal while other output is written."""
    if not (line := _line.get()):
        yield
        return
    with line.lock:
        line.erase()
        yield

"""A progress bar for long work, in a terminal or a notebook. Elsewhere nothing is shown."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from html import escape
from typing import TYPE_CHECKING

from paripassu._exhibits.kernel import in_kernel

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn

PATIENCE = 1.0  # seconds of work before a bar appears
Draw = Callable[[str, int], None]
_screen = threading.Lock()


@contextmanager
def only_bar() -> Iterator[bool]:
    """Whether the screen is free, and if so holds it. A worker process never has it."""
    workers = sys.modules.get("multiprocessing")
    free = not (workers and workers.parent_process()) and _screen.acquire(blocking=False)
    try:
        yield free
    finally:
        if free:
            _screen.release()


def terminal_bar(*columns: "ProgressColumn") -> "Progress":
    """On standard error, with these after the bar. It starts no thread, as workers may fork."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    return Progress(
        BarColumn(),
        *columns,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def _in_terminal(total: int) -> Iterator[Draw]:
    from rich.progress import TaskProgressColumn, TextColumn

    with terminal_bar(TaskProgressColumn(), TextColumn("{task.description}", markup=False)) as bar:
        task = bar.add_task("", total=total)
        yield lambda what, done: bar.update(task, description=what, completed=done, refresh=True)


@contextmanager
def _in_notebook(total: int) -> Iterator[Draw]:
    display = sys.modules["IPython"].display.display
    handle = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(what: str, done: int) -> None:
        bar = f'<progress value="{done}" max="{total}"></progress> {escape(what)}'
        handle.update({"text/html": bar}, raw=True)

    try:
        yield draw
    finally:
        handle.update({"text/plain": "", "text/html": ""}, raw=True)


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[..., None]]:
    """Gives a function to call after each of at most `total` steps, with new words if wanted.
    Work within other work that has a bar shows none."""
    screen: Callable[[int], AbstractContextManager[Draw]] | None = None
    if in_kernel():
        screen = _in_notebook
    elif sys.stderr and sys.stderr.isatty():
        screen = _in_terminal
    started, done, draw = time.monotonic(), 0, None
    with ExitStack() as stack:
        if not stack.enter_context(only_bar()):
            screen = None

        def advance(words: str = what, steps: int = 1) -> None:
            nonlocal done, draw
            done += steps
            if screen and time.monotonic() - started >= PATIENCE:
                draw = draw or stack.enter_context(screen(total))
                draw(words, min(done, total))

        yield advance

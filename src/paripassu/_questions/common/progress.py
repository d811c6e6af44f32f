"""A progress bar for long work, in a terminal or a notebook. Elsewhere nothing is shown."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from html import escape

from paripassu._notebook import in_kernel

PATIENCE = 1.0  # seconds of work before a bar appears
Draw = Callable[[str, int], None]


@contextmanager
def _in_terminal(total: int) -> Iterator[Draw]:
    """It starts no thread, as a sweep's workers may fork."""
    from rich import progress as bars
    from rich.console import Console

    words = bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        words,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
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
    """Gives a function to call after each of at most `total` steps, with new words if wanted."""
    screen: Callable[[int], AbstractContextManager[Draw]] | None = None
    if in_kernel():
        screen = _in_notebook
    elif sys.stderr and sys.stderr.isatty():
        screen = _in_terminal
    started, done, draw = time.monotonic(), 0, None
    with ExitStack() as stack:

        def advance(words: str = what, steps: int = 1) -> None:
            nonlocal done, draw
            done += steps
            if screen and time.monotonic() - started >= PATIENCE:
                draw = draw or stack.enter_context(screen(total))
                draw(words, min(done, total))

        yield advance

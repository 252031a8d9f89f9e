"""A progress bar on stderr, for a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cobre_hydro_cli.report.formats import View


def _show_nothing(activity: str, done: int, total: int) -> None:
    pass


@contextmanager
def progress_bar(view: View, *, wanted: bool = True) -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function that updates the bar. It takes the name of the activity, the steps done and the total."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (wanted and is_terminal):
        yield _show_nothing
        return

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    from cobre_hydro_cli.report.console import make_console

    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn())
    with Progress(*columns, console=make_console(view, stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", visible=False)

        def show(activity: str, done: int, total: int) -> None:
            bar.update(task, description=activity, completed=done, total=total, visible=True)

        yield show

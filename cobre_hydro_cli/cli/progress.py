"""A progress bar on stderr, for a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cobre_hydro_cli.report.formats import View


@contextmanager
def progress_bar(view: View, *, wanted: bool = True) -> Iterator[Callable[[str, int, int], None]]:
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield lambda *_: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    from cobre_hydro_cli.report.console import make_console

    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
    with Progress(*columns, console=make_console(view, stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", visible=False)
        yield lambda what, done, total: bar.update(task, description=what, completed=done, total=total, visible=True)

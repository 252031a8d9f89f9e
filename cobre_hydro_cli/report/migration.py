"""The report of `migrate`, for people and as JSON."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from msgspec import Struct
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.case.backup import Backup
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.migrate.notes import Kind, Note
from cobre_hydro_cli.migrate.run import FORMAT_CHECK, SOLVER_CHANGE, Migration
from cobre_hydro_cli.report import json_report
from cobre_hydro_cli.report.backup import backup_as_json, undo_instructions
from cobre_hydro_cli.report.console import plain, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, shown_path


class Delivery(Struct, frozen=True):
    """What the command did with the result of a migration."""

    folder: Path
    pinned_target: str | None  # The target that the configuration sets, if that is not the new release.
    backup: Backup | None
    is_dry_run: bool


class _Heading(Struct, frozen=True):
    title: str
    style: str


_HEADINGS = {
    Kind.CHANGED: _Heading("Changed", "bold"),
    Kind.ASSUMED: _Heading("Assumed", "bold yellow"),
    Kind.BEHAVIOUR: _Heading("The solver behaves differently", "bold cyan"),
    Kind.LEFT: _Heading("Left for you", "bold red"),
}
_SOURCE_ERRORS_HEADING = _Heading("Errors in the source", "bold red")

# Without --verbose, one step or rule shows at most this many to-dos, so that it does not hide the others.
_MOST_TODOS_PER_NAME = 5


def as_json(migration: Migration, delivery: Delivery) -> str:
    checked = migration.result or migration.source
    output = None
    if migration.result is not None and not delivery.is_dry_run:
        output = shown_path(delivery.folder)
    sections = {kind.value: migration.notes[kind] for kind in Kind}
    entry = json_report.case_entry(
        migration.source,
        diagnostics=checked.findings,
        to=migration.to.name,
        output=output,
        **sections,
        written=[file for file, data in migration.changes.items() if data is not None],
        removed=[file for file, data in migration.changes.items() if data is None],
        pinned_target=delivery.pinned_target,
        backup=backup_as_json(delivery.backup),
        dry_run=delivery.is_dry_run,
    )
    return json_report.document([entry])


def render(migration: Migration, delivery: Delivery, view: View) -> str:
    blank_line = Text()
    parts: list[RenderableType] = [_title(migration), blank_line]
    for kind, heading in _HEADINGS.items():
        notes = migration.notes[kind]
        if not notes:
            continue
        if kind is Kind.LEFT:
            table = _table_of_todos(notes, verbose=view.verbose)
            if migration.result is None:
                heading = _SOURCE_ERRORS_HEADING
        else:
            table = _table_by_release(notes)
        parts += [plain(heading.title, heading.style), table, blank_line]

    if migration.result is not None:
        if delivery.is_dry_run:
            summary = _summary_of_dry_run(migration, migration.result)
        else:
            summary = _summary(migration, migration.result, view.path(delivery.folder))
        summary += _closing_advice(migration.to, delivery.pinned_target)
        parts += [plain(line) for line in summary]
    return to_text(view, *parts) + undo_instructions(delivery.backup, view)


def _title(migration: Migration) -> Text:
    source = migration.source
    source_release = source.target
    if source.detected:
        source_release += " (detected)"
    return plain(source.root.name, "bold") + plain(f": from {source_release} to {migration.to.name}")


def _table_by_release(notes: list[Note]) -> Table:
    table = _empty_table()
    for note in notes:
        table.add_row(plain(note.release), Text("\n").join(_lines_of(note)))
    return table


def _table_of_todos(notes: list[Note], *, verbose: bool) -> Table:
    table = _empty_table()
    total_by_name = Counter(note.name for note in notes)
    seen_by_name = Counter[str]()
    for note in notes:
        seen_by_name[note.name] += 1
        position = seen_by_name[note.name]
        # The to-dos under these two names each have a different cause, so all are shown.
        is_limited = not verbose and note.name not in (FORMAT_CHECK, SOLVER_CHANGE)
        if is_limited and position > _MOST_TODOS_PER_NAME:
            continue

        lines = _lines_of(note)
        hidden_count = total_by_name[note.name] - _MOST_TODOS_PER_NAME
        if is_limited and position == _MOST_TODOS_PER_NAME and hidden_count > 0:
            lines.append(plain(f"... and {hidden_count:,} more of {note.name}. Use --verbose to list them.", "dim"))
        table.add_row(plain("-"), Text("\n").join(lines))
    return table


def _empty_table() -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True, style="dim")
    table.add_column(overflow="fold")
    return table


def _lines_of(note: Note) -> list[Text]:
    lines = [plain(_location(note), "underline") + plain(f": {note.message}")]
    if note.example:
        lines.append(plain(f"Example: {note.example}", "green"))
    return lines


def _location(note: Note) -> str:
    if note.line:
        return f"{note.file}:{note.line}:{note.column}"
    if note.row is not None:
        return f"{note.file}, row {note.row}"
    return note.file


def _summary(migration: Migration, result: Outcome, out_path: str) -> list[str]:
    release = migration.to
    changes = "Nothing to change"
    if migration.changes:
        changes = f"{count(len(migration.changes), 'file')} changed"
    lines = [f"{changes}. The case for {release.solver} is in {out_path}"]

    todos = migration.notes[Kind.LEFT]
    if todos:
        lines.append(f"Not finished: {count(len(todos), 'thing')} left for you to do in that case.")
    warning_count = _warning_count(result)
    if warning_count:
        lines.append(f"`cobre-hydro validate --target {release.name}` shows {count(warning_count, 'warning')} in it.")
    return lines


def _summary_of_dry_run(migration: Migration, result: Outcome) -> list[str]:
    lines = [f"Dry run: nothing was written. {count(len(migration.changes), 'file')} would change."]
    todos = migration.notes[Kind.LEFT]
    if todos:
        lines.append(f"{count(len(todos), 'thing')} would be left for you. The lines and rows are those of the result.")
    warning_count = _warning_count(result)
    if warning_count:
        lines.append(f"The result would have {count(warning_count, 'warning')}.")
    return lines


def _warning_count(result: Outcome) -> int:
    return sum(finding.severity == Severity.WARNING for finding in result.findings)


def _closing_advice(release: Target, pinned: str | None) -> list[str]:
    lines = [
        "Data that is not about hydro plants was checked for common faults only.",
        "`cobre-hydro validate --solver` asks the solver itself about the rest.",
    ]
    if pinned:
        lines.append(f'The configuration sets target = "{pinned}". Change it to "{release.name}" for this case.')
    return lines

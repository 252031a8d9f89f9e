"""What `migrate` did, for people and as JSON."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.migrate.notes import Kind, Note
from cobre_hydro_cli.migrate.run import Migration
from cobre_hydro_cli.report import json_report
from cobre_hydro_cli.report.console import plain, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, shown_path

_HEADINGS: dict[Kind, tuple[str, str]] = {
    "steps": ("Changed", "bold"),
    "assumed": ("Assumed", "bold yellow"),
    "behaviour": ("The solver behaves differently", "bold cyan"),
    "left": ("Left for you", "bold red"),
}
_SHOWN = 5  # of what is left, for each step or rule


def as_json(migration: Migration, out: Path, pinned: str | None) -> str:
    entry = json_report.case_entry(
        migration.source,
        diagnostics=(migration.result or migration.source).findings,
        to=migration.to.name,
        output=shown_path(out) if migration.result else None,
        **migration.notes,
        written=[file for file, data in migration.changes.items() if data is not None],
        removed=[file for file, data in migration.changes.items() if data is None],
        pinned_target=pinned,
    )
    return json_report.document([entry])


def render(migration: Migration, out: Path, pinned: str | None, view: View) -> str:
    source = migration.source
    route = f"from {source.target}{' (detected)' if source.detected else ''} to {migration.to.name}"
    parts: list[RenderableType] = [plain(source.root.name, "bold") + plain(f": {route}"), Text()]
    for kind, (heading, style) in _HEADINGS.items():
        if notes := migration.notes[kind]:
            title = "Errors in the source" if kind == "left" and not migration.result else heading
            parts += [plain(title, style), _table(notes, kind, view.verbose), Text()]
    if migration.result:
        parts += [plain(line) for line in _verdict(migration, out, pinned, view)]
    return to_text(view, *parts)


def _table(notes: list[Note], kind: Kind, verbose: bool) -> Table:
    made, seen, total = Table.grid(padding=(0, 2)), Counter[str](), Counter(note.name for note in notes)
    made.add_column(no_wrap=True, style="dim")
    made.add_column(overflow="fold")
    for note in notes:
        seen[note.name] += 1
        is_folded = kind == "left" and not verbose and note.name != "form"
        if is_folded and seen[note.name] > _SHOWN:
            continue
        place = f":{note.line}:{note.column}" if note.line else "" if note.row is None else f", row {note.row}"
        lines = [plain(note.file + place, "underline") + plain(f": {note.message}")]
        lines += [plain(f"Example: {note.example}", "green")] if note.example else []
        if is_folded and seen[note.name] == _SHOWN and (more := total[note.name] - _SHOWN):
            lines.append(plain(f"... and {more:,} more of {note.name}; --verbose lists them.", "dim"))
        made.add_row(plain("-" if kind == "left" else note.release), Text("\n").join(lines))
    return made


def _verdict(migration: Migration, out: Path, pinned: str | None, view: View) -> list[str]:
    changed, remaining, to = len(migration.changes), len(migration.notes["left"]), migration.to
    lines = [f"{count(changed, 'file')} changed" if changed else "Nothing to change"]
    lines[0] += f"; the case for {to.solver} is in {view.path(out)}"
    if remaining:
        lines.append(f"Not finished: {count(remaining, 'thing')} left for you there.")
    findings = migration.result.findings if migration.result else []
    if warnings := sum(finding.severity == Severity.WARNING for finding in findings):
        lines.append(f"`cobre-hydro validate --target {to.name}` shows {count(warnings, 'warning')} in it.")
    lines.append("Data that is not about hydro plants was checked for common faults only.")
    lines.append("`cobre-hydro validate --solver` asks the solver itself about the rest.")
    if pinned:
        lines.append(f'The configuration pins target = "{pinned}". Change it to "{to.name}" for this case.')
    return lines

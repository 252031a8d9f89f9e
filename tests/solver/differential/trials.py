"""Try edits on the fixtures of one release."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from devtools import cases
from tests.builders.edits import GONE
from tests.solver.differential import fixtures
from tests.solver.differential.comparison import Comparison, compare
from tests.solver.differential.edits import Edit, draw_edit
from tests.solver.differential.fields import Field


@dataclass(frozen=True)
class Trial:
    seed: int
    edit: Edit
    comparison: Comparison

    def __str__(self) -> str:
        comparison = self.comparison
        return f"{comparison.disagreement} {comparison.release} seed {self.seed} {self.edit} | {comparison}"


def run(release: str, fields: Iterable[Field], seed: int, folder: Path) -> Iterator[Trial]:
    """Edit each field once. Each fixture is saved once, and only the edited file is written again."""
    for field in fields:
        edit = draw_edit(release, field, seed)
        root = folder / release / edit.fixture
        if not root.exists():
            cases.save(fixtures.for_release(release)[edit.fixture], root)
        path = root / field.file
        original = path.read_bytes()
        if edit.change.content is GONE:
            path.unlink()
        else:
            cases.save({field.file: edit.change.content}, root)
        comparison = compare(root, release)
        path.write_bytes(original)
        yield Trial(seed, edit, comparison)

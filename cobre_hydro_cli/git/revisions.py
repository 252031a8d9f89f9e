"""What a revision or a range, as the user writes it, stands for. The meaning is that of git-diff(1)."""

from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.git.repository import GitError, Repository, repository_of

_HOW_TO_DEEPEN = "Run `git fetch --unshallow`; in GitHub Actions, check out with `fetch-depth: 0`."


class Revision(NamedTuple):
    name: str  # For messages. It is a name that git accepts.
    object_id: str


class Endpoints(NamedTuple):
    old: Revision
    new: Revision | None  # None stands for the work tree.


def endpoints(repository: Repository, text: str) -> Endpoints:
    """Return the two sides that `git diff` would compare for `A`, `A..B` or `A...B`. An omitted side is HEAD."""
    # A revision may itself have two dots, as in ":/Fix... the limits".
    if ".." not in text or _object_id(repository, text) is not None:
        return Endpoints(_revision(repository, text), None)

    starts_at_merge_base = "..." in text
    separator = ".."
    if starts_at_merge_base:
        separator = "..."
    old_name, _, new_name = text.partition(separator)
    old = _revision(repository, old_name or "HEAD")
    new = _revision(repository, new_name or "HEAD")
    if starts_at_merge_base:
        return Endpoints(_merge_base(repository, old, new), new)
    return Endpoints(old, new)


def has_commit(repository: Repository, commit_id: str) -> bool:
    # Without the suffix, git would accept any well-formed id, whether or not it has the object.
    return _object_id(repository, f"{commit_id}^{{commit}}") is not None


def _revision(repository: Repository, name: str) -> Revision:
    object_id = _object_id(repository, name)
    # The suffix goes on the id, because it would become part of a name such as ":/text".
    if object_id is not None and _object_id(repository, f"{object_id}^{{tree}}") is not None:
        return Revision(name, object_id)

    remedy = "Check its spelling. In CI, fetch it first; a branch is then called `origin/BRANCH`."
    if _is_shallow(repository):
        remedy = f"Check its spelling. This clone is shallow, so it may lack the revision. {_HOW_TO_DEEPEN}"
    raise CommandError(f"git knows no revision `{name}`. {remedy}")


def _object_id(repository: Repository, name: str) -> str | None:
    # Git exits with 128, and not 1, for some unknown names, such as the upstream of a branch that has none.
    printed = repository.run("rev-parse", "--verify", "--quiet", "--end-of-options", name, exit_codes=(0, 1, 128))
    object_id = printed.strip()
    if not object_id.isalnum():  # For a range or a negation, git prints an id with a "^" before it.
        return None
    return object_id.decode()


def _merge_base(repository: Repository, old: Revision, new: Revision) -> Revision:
    for side in (old, new):
        if not has_commit(repository, side.object_id):
            raise CommandError(f"`{side.name}` is not a commit, so it has no ancestors. Write two dots, not three.")

    commit_id = repository.answer("merge-base", old.object_id, new.object_id)
    if commit_id is not None:
        return Revision(commit_id, commit_id)

    fault = f"`{old.name}` and `{new.name}` have no common ancestor"
    if _is_shallow(repository):
        raise CommandError(f"{fault} in this shallow clone. {_HOW_TO_DEEPEN}")
    raise CommandError(f"{fault}. To compare them directly, write two dots: `{old.name}..{new.name}`.")


def _is_shallow(repository: Repository) -> bool:
    return repository.answer("rev-parse", "--is-shallow-repository") == "true"


def current_commit(path: Path) -> str | None:
    """Return the short name of the commit that is checked out at the path, or None if there is none."""
    try:
        return repository_of(path).run("rev-parse", "--verify", "--short=12", "HEAD").decode().strip()
    except GitError:
        return None

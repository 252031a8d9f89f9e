import pytest

from tests.support import build


@pytest.fixture
def cases(tmp_path, shared_checks):
    """Return a function that builds an old and a new valley from two edits."""
    return lambda old, new: (build(tmp_path / "old", old), build(tmp_path / "new", new))

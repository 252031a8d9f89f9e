from functools import cache

import pytest

from cobre_hydro_cli.checking import check_case
from tests.support import build


@pytest.fixture(scope="module")
def unedited_case(tmp_path_factory):
    """Return a function that gives the valley's folder for a target.

    Hundreds of comparisons start from these folders, so each is built and checked only once.
    """
    folder = tmp_path_factory.mktemp("unedited")
    check_once = cache(check_case)

    def check(source, overrides):
        if folder in source.root.parents:
            return check_once(source, overrides)
        return check_case(source, overrides)

    @cache
    def build_once(target="0.18"):
        return build(folder / target, target=target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cobre_hydro_cli.compare.cases.check_case", check)
        yield build_once

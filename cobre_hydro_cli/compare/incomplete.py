"""Find the files whose changes may be missed, because another file that gives them their meaning is unreadable."""

from __future__ import annotations

from collections.abc import Collection

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.input_files import bytes_differ, damaged_files
from cobre_hydro_cli.compare.pair import Pair

# For each file, the files that cannot be compared completely without it.
_DEPENDENT_FILES: dict[str, Collection[str]] = {
    files.HYDROS: files.HYDRO_DATA,
    files.STAGES: files.HYDRO_DATA,
    files.MODELS: (files.PRODUCTIVITY,),
    files.PENALTIES: (files.STAGE_PENALTIES,),
    files.CONSTRAINTS: (files.CONSTRAINT_BOUNDS,),
    files.PUMPING: (files.PUMPING_BOUNDS,),
}


class Incomplete(Struct, frozen=True):
    """A gap in the comparison. The fields are those of `--format json`."""

    unreadable_file: str  # One case or both could not read all of it.
    differing_files: list[str]  # These depend on the unreadable file, and their bytes differ.


def gaps(pair: Pair) -> list[Incomplete]:
    old = pair.old.case
    new = pair.new.case
    found = []
    for unreadable_file in sorted(damaged_files(old) | damaged_files(new)):
        # A difference in the unreadable file itself is a change; see `damaged_file_changes`.
        dependents = set(_DEPENDENT_FILES.get(unreadable_file, ())) - {unreadable_file}
        differing_files = [file for file in sorted(dependents) if bytes_differ(old.source, new.source, file)]
        if differing_files:
            found.append(Incomplete(unreadable_file, differing_files))
    return found

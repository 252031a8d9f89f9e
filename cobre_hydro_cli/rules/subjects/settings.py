"""The rule on the configuration file. `validate` applies it after it has checked every case."""

from cobre_hydro_cli.rules.rule import ERROR, NOTE, found_elsewhere

ignore_unused = found_elsewhere(
    "ignore-unused",
    NOTE,
    what="The configuration ignores a rule that has no finding, or names a plant that no case has.",
    why=(
        "An unused entry could hide a new mistake later. It may also mean that the plant has a new name or id. "
        "`validate` reports this only when it checks every case that uses the configuration file."
    ),
    bad='37 = ["power-disagrees"], after plant 37 became plant 38',
    good='FURNAS = ["power-disagrees"]',
)
check_crashed = found_elsewhere(
    "check-crashed",
    ERROR,
    what="The process that was checking a case ended before it gave a result. The other cases are still checked.",
    why="Nothing is known about the case. The usual cause is that the system ran out of memory and killed the process.",
    bad="`--jobs 32` on a machine with 2 GB of memory",
    good="`--jobs 4`",
)

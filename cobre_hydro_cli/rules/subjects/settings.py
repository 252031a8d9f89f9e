"""The rule on the configuration file. `validate` applies it after it has checked every case."""

from cobre_hydro_cli.rules.rule import ERROR, NOTE, found_elsewhere

ignore_unused = found_elsewhere(
    "ignore-unused",
    NOTE,
    what="The configuration ignores a rule that has no finding, or names a plant that no case has.",
    why=(
        "The entry would hide a new mistake, or the plant was renamed or renumbered. "
        "It is reported only by a run of `validate` that covers every case under that configuration."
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

"""What the solver's own validation says, under `validate --solver`."""

from cobre_hydro_cli.rules.rule import ERROR, NOTE, WARNING, found_elsewhere

solver_error = found_elsewhere(
    "solver-error",
    ERROR,
    what="With `--solver`, the solver refuses a case in which cobre-hydro found no error.",
    why=(
        "The solver also checks the non-hydro data, such as thermal plants, lines and loads. "
        "Its validation stops early, so one error can hide another."
    ),
    bad="a thermal plant on a bus that does not exist",
    good="a case that the solver loads",
)
solver_warning = found_elsewhere(
    "solver-warning",
    WARNING,
    what="With `--solver`, the solver gives a warning on a case for which cobre-hydro gives none.",
    why="The solver still runs the case, but the warning may point to a mistake in the data.",
    bad="a season that no stage uses",
    good="a case that the solver loads with no warning",
)
solver_failed = found_elsewhere(
    "solver-failed",
    ERROR,
    what="With `--solver`, the solver's validation crashed or ran out of time.",
    why="A run of the solver would fail in the same way, and the solver has not checked the rest of the case.",
    bad="the solver crashes while it loads the case",
    good="the solver finishes its validation",
)
solver_held_back = found_elsewhere(
    "solver-held-back",
    NOTE,
    what=(
        "With `--solver`, the solver's errors are not shown while cobre-hydro reports errors of its own. "
        "The same is true of warnings."
    ),
    why=(
        "The solver would report the same faults again in other words. "
        "An error that you ignore does not hide the solver's errors."
    ),
    bad="an error in system/hydros.json, and a thermal plant on a bus that does not exist",
    good="no error in the hydro data, so that the solver reports the thermal plant",
)

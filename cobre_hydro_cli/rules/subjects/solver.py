"""What the solver's own validation says, under `validate --solver`."""

from cobre_hydro_cli.rules.rule import ERROR, NOTE, WARNING, found_elsewhere

solver_error = found_elsewhere(
    "solver-error",
    ERROR,
    what="With `--solver`, the solver refuses a case in which no other rule shows an error.",
    why="It checks all the data, such as thermals, lines and loads. It stops early, so one fault can hide another.",
    bad="a thermal plant on a bus that does not exist",
    good="a case that the solver loads",
)
solver_warning = found_elsewhere(
    "solver-warning",
    WARNING,
    what="With `--solver`, the solver warns of a case in which no other rule shows a warning.",
    why="It runs the case all the same.",
    bad="a season that no stage uses",
    good="a case that the solver loads in silence",
)
solver_failed = found_elsewhere(
    "solver-failed",
    ERROR,
    what="With `--solver`, the solver's validation crashed or ran out of time.",
    why="A run would fail in the same way, and the rest of the case is unchecked.",
    bad="a panic while the case loads",
    good="a verdict",
)
solver_held_back = found_elsewhere(
    "solver-held-back",
    NOTE,
    what="With `--solver`, the solver's errors wait until ours are fixed, and its warnings wait until ours are gone.",
    why="The solver would report the same faults again in other words. An error that you ignore holds nothing back.",
    bad="an error in system/hydros.json, and a thermal plant on a bus that does not exist",
    good="no error in the hydro data, so that the solver reports the thermal plant",
)

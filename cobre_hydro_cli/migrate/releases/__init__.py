"""A module per release, with its `STEPS` in order and the `CHANGES` in behaviour that no step can undo.

A step edits the draft and yields what it did. It does nothing where it finds the new form already.
"""

from cobre_hydro_cli.migrate.releases import v0_10, v0_11, v0_13, v0_14, v0_15, v0_16, v0_17, v0_18, v0_19, v0_23

RELEASES = {
    10: v0_10,
    11: v0_11,
    13: v0_13,
    14: v0_14,
    15: v0_15,
    16: v0_16,
    17: v0_17,
    18: v0_18,
    19: v0_19,
    23: v0_23,
}

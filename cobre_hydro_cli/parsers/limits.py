"""Sizes past which a case is refused, before anything is allocated for it. All lie far above real use."""

JSON_BYTES = 64 * 2**20
JSON_DEPTH = 64
JSON_VALUES = 3_000_000
LIST_NUMBERS = 10_000  # in one list, such as the coefficients of a polynomial
TABLE_BYTES = 512 * 2**20  # on disk, and again once unpacked
TABLE_FOOTER_BYTES = 8 * 2**20
TABLE_ROWS = 10_000_000
TABLE_CELLS = 120_000_000
EXPRESSION_DEPTH = 100  # Of parentheses and signs. The parser recurses, and Python limits that.
PLANT_STAGES = 5_000_000
GRID_POINTS = 20_000  # volume x flow, in one fit
CASE_GRID_POINTS = 50_000_000  # summed over plants and stages: it bounds the rows of the plane file
SPILLAGE_POINTS = 1_000
SAMPLES = 100_000
BROKEN_ENTRIES = 500  # per file; describing each costs milliseconds
BROKEN_ENTRY_BYTES = 250_000  # a larger one would take minutes to describe
FINDINGS_PER_RULE = 20_000

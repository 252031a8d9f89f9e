"""Sizes past which a case is refused, before anything is allocated for it. All lie far above real use."""

MIB = 2**20

# One JSON file
JSON_BYTES = 64 * MIB
JSON_DEPTH = 64
JSON_VALUES = 3_000_000
LIST_NUMBERS = 10_000  # This is for one list, such as the coefficients of a polynomial.

# One table
TABLE_BYTES = 512 * MIB  # This holds on disk, and again once the table is unpacked.
TABLE_FOOTER_BYTES = 8 * MIB
TABLE_ROWS = 10_000_000
TABLE_CELLS = 120_000_000

# One CSV file to import
CSV_BYTES = 64 * MIB
CSV_LINES = 1_048_576  # A sheet of Excel or LibreOffice has this many rows.

# The study
EXPRESSION_DEPTH = 100  # Each parenthesis or sign adds a level, and Python limits how deep the parser can recurse.
PLANT_STAGES = 5_000_000  # This is the number of plants times the number of stages.

# The fit
GRID_POINTS = 20_000  # This is the number of volumes times the number of flows, in one fit.
CASE_GRID_POINTS = 50_000_000  # This is their sum over plants and stages, which bounds the rows of the plane file.
SPILLAGE_POINTS = 1_000
SAMPLES = 100_000

# Reporting
BROKEN_ENTRIES = 500  # This is per file. Describing each one costs milliseconds.
BROKEN_ENTRY_BYTES = 250_000  # A larger one would take minutes to describe.
FINDINGS_PER_RULE = 20_000

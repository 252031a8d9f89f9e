"""What reading can find wrong. The reader writes each message, and the rule of the same id gives it a severity."""

from enum import StrEnum
from typing import NamedTuple

from cobre_hydro_cli.findings import Fault, Place

# Remedies that several readers give.
RUN_FIX = "Run `cobre-hydro validate --fix`"
CHECK_PERMISSIONS = (
    "Check that you have permission to read this path. If the path is a link, check that its destination exists."
)
CHECK_IT_IS_THE_RIGHT_FILE = "Check that this is the right file, because the inputs of real cases are far smaller."


class Cause(StrEnum):
    FILE_MISSING = "file-missing"
    FILE_MISNAMED = "file-misnamed"
    FILE_MISPLACED = "file-misplaced"
    TABLE_UNCHECKED = "table-unchecked"
    FILE_UNREADABLE = "file-unreadable"
    LIMIT_EXCEEDED = "limit-exceeded"
    TEXT_ENCODING = "text-encoding"
    JSON_SYNTAX = "json-syntax"
    JSON_DUPLICATE_KEY = "json-duplicate-key"
    DECIMAL_COMMA = "decimal-comma"
    KEY_UNKNOWN = "key-unknown"
    KEY_IGNORED = "key-ignored"
    KEY_OTHER_RELEASE = "key-other-release"
    KEY_MISSING = "key-missing"
    VALUE_TYPE = "value-type"
    VALUE_UNKNOWN = "value-unknown"
    VALUE_OUT_OF_RANGE = "value-out-of-range"
    PARQUET_CODEC = "parquet-codec"
    PANDAS_INDEX = "pandas-index"
    COLUMN_NAME_PADDED = "column-name-padded"
    COLUMN_TYPE = "column-type"
    COLUMN_UNUSABLE = "column-unusable"
    COLUMN_MISSING = "column-missing"
    COLUMN_OMITTED = "column-omitted"
    COLUMN_MISSPELT = "column-misspelt"
    COLUMN_OTHER_RELEASE = "column-other-release"
    COLUMN_UNKNOWN = "column-unknown"
    CELL_NULL = "cell-null"
    CELL_NOT_FINITE = "cell-not-finite"


class ReadFault(NamedTuple):
    cause: Cause
    fault: Fault


def read_fault(cause: Cause, place: Place, message: str, remedy: str, hydro_id: int | None = None) -> ReadFault:
    return ReadFault(cause, Fault(place, hydro_id, message, remedy))


class UnreadableError(Exception):
    """Nothing can be taken from this file. `found` says why, and has at least one fault."""

    def __init__(self, cause: Cause, place: Place, message: str, remedy: str) -> None:
        self.found = [read_fault(cause, place, message, remedy)]

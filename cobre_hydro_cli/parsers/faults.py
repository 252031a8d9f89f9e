"""What reading can find wrong. The reader words each fault, and a rule of the same id grades it."""

from enum import StrEnum

from cobre_hydro_cli.findings import Fault, Place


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


ReadFault = tuple[Cause, Fault]


class UnreadableError(Exception):
    """Nothing can be taken from this file."""

    def __init__(self, cause: Cause, place: Place, message: str, remedy: str) -> None:
        self.found: list[ReadFault] = [(cause, Fault(place, None, message, remedy))]

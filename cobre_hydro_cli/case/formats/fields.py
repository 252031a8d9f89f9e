"""How models describe their fields.

A model has the fields of all targets, and is lenient, so that a plant with one bad value can
still be checked for others. Each field's `Spec` says what each target accepts there; `schema.py`
turns that into the strict model and the JSON Schema.
"""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from msgspec import Meta, Struct, field

from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour

MONTHS_PER_YEAR = 12
INT32_MIN = -(2**31)
INT32_MAX = 2**31 - 1

# These are the solver's integers: 32 bits with a sign, 32 bits without one, and 64 bits with one.
Int = Annotated[int, Meta(ge=INT32_MIN, le=INT32_MAX)]
Count = Annotated[int, Meta(ge=0, le=2**32 - 1)]
Long = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]


class Spec(Struct, frozen=True):
    """What a field means, which targets have it, and which values they accept."""

    text: str
    only: Behaviour = ALWAYS  # These targets have the key.
    required: Behaviour = NEVER  # These targets require the key, although the model has a default.
    nullable: bool = False  # The value may be null even where the key is required.
    moved_to: str | None = None  # This key replaces it in later releases.
    choices: Mapping[str, Behaviour] | None = None  # Each text that it may hold, and the targets that accept it.
    # These limits have the meaning that `msgspec.Meta` gives them.
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    min_length: int | None = None
    max_length: int | None = None


def one_of(*names: str, only: Behaviour = ALWAYS) -> dict[str, Behaviour]:
    """Return the `choices` of a `Spec`. Join two with `|` if some of the names belong to other releases."""
    return dict.fromkeys(names, only)


class Block(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A JSON object."""

    # These targets skip unknown keys, and we warn about them because they may be misspelt.
    ignores_unknown_keys: ClassVar[Behaviour] = NEVER
    # For these targets, unknown keys are no fault at all. Such a model also sets `forbid_unknown_fields=False`.
    allows_unknown_keys: ClassVar[Behaviour] = NEVER


class Entry(Block, frozen=True, kw_only=True):
    """An item of a top-level list. One that is broken is left out, so the rest remember their position."""

    index: int = field(default=0, name="$index")


class File(Block, frozen=True, kw_only=True):
    """The top-level object of a JSON file."""

    schema: Annotated[str | None, Spec("Schema for editors. It is never fetched.")] = field(
        default=None, name="$schema"
    )

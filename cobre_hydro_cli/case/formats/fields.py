"""How models describe their fields.

A model is the union of what all targets take, and is lenient, so that a plant with one bad value can
still be checked for others. Each field's `Spec` says what a given target makes of it; `schema.py`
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
    only: Behaviour = ALWAYS  # The key exists.
    required: Behaviour = NEVER  # It must be given, despite the default in the model.
    nullable: bool = False  # Null counts as giving it.
    moved_to: str | None = None  # The key that replaces it after `only`.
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

    # The solver skips unknown keys, and we warn about them because they may be misspelt.
    ignores_unknown_keys: ClassVar[Behaviour] = NEVER
    # Unknown keys are no fault at all. Such a model also sets `forbid_unknown_fields=False`.
    allows_unknown_keys: ClassVar[Behaviour] = NEVER


class Entry(Block, frozen=True, kw_only=True):
    """An item of a top-level list. One that is broken is left out, so the rest remember their position."""

    index: int = field(default=0, name="$index")


class File(Block, frozen=True, kw_only=True):
    """The top-level object of a JSON file."""

    schema: Annotated[str | None, Spec("Schema for editors. It is never fetched.")] = field(
        default=None, name="$schema"
    )

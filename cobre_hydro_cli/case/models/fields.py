"""How models describe their fields.

A model is the union of what all targets take, and is lenient, so that a plant with one bad value can
still be checked for others. Each field's `Spec` says what a given target makes of it; `case.schema`
turns that into the strict model and the JSON Schema.
"""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct, field

from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour

Int = Annotated[int, Meta(ge=-(2**31), le=2**31 - 1)]


class Spec(Struct, frozen=True):
    text: str
    only: Behaviour = ALWAYS  # the key exists
    required: Behaviour = NEVER  # it must be given, despite the default in the model
    nullable: bool = False  # null counts as giving it
    moved_to: str | None = None  # the key that replaces it after `only`
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    min_length: int | None = None
    max_length: int | None = None


class Block(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """An object that is ours to check in full."""

    ignores_unknown_keys: ClassVar[Behaviour] = NEVER  # when the solver skips them in silence


class Entry(Block, frozen=True, kw_only=True):
    """An item of a top-level list. One that is broken is left out, so the rest remember their position."""

    index: int = field(default=0, name="$index")


class File(Block, frozen=True, kw_only=True):
    schema: Annotated[str | None, Spec("Schema for editors. It is never fetched.")] = field(
        default=None, name="$schema"
    )

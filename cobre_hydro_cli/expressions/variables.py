"""The variables that each release knows, and the arguments that each variable takes."""

from enum import Enum

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour, Target
from cobre_hydro_cli.expressions.tree import Call, ExpressionError, Mistake
from cobre_hydro_cli.text import listing, nearest, shorten

_LARGEST_ID = 2**31 - 1  # The largest signed 32-bit integer.
_TYPO_LIKENESS = 0.85  # A less similar name may be a variable in another unit, so it is not suggested.


class Owner(Enum):
    """The kind of entity whose id is the first argument of a variable."""

    PLANT = "hydro plant"
    STATION = "pumping station"
    BUS = "bus"
    LINE = "line"
    THERMAL = "thermal plant"
    SOURCE = "non-controllable source"
    CONTRACT = "contract"


class Nature(Enum):
    """What a variable measures. It decides which blocks the variable has, and what it may be mixed with."""

    RATE = "a flow or a power"
    EVAPORATION = "evaporation"
    STORAGE_AT_START = "storage at the start of a block or stage"
    STORAGE_AT_END = "storage at the end of a block or stage"
    STAGE_VOLUME = "a volume that passes during the stage"
    LOAD = "the load of a bus, which is data"
    CAPACITY = "the available capacity of a plant, which is data"


class Definition(Struct, frozen=True):
    """What a variable is, and which releases accept it and each of its arguments."""

    owner: Owner
    nature: Nature = Nature.RATE
    only: Behaviour = ALWAYS  # The releases that have the variable.
    takes_block: Behaviour = ALWAYS
    takes_bus: Behaviour = NEVER
    takes_id: bool = True
    takes_bus_pair: Behaviour = NEVER  # `source_bus=` and `target_bus=` may name the line.


DEFINITIONS = {
    "hydro_storage": Definition(Owner.PLANT, Nature.STORAGE_AT_END, takes_block=NEVER),
    "hydro_storage_initial": Definition(Owner.PLANT, Nature.STORAGE_AT_START, targets.BLOCK_TERMS),
    "hydro_storage_final": Definition(Owner.PLANT, Nature.STORAGE_AT_END, targets.BLOCK_TERMS),
    "hydro_useful_volume_initial": Definition(Owner.PLANT, Nature.STORAGE_AT_START, targets.USEFUL_VOLUME_TERMS),
    "hydro_useful_volume_final": Definition(Owner.PLANT, Nature.STORAGE_AT_END, targets.USEFUL_VOLUME_TERMS),
    "hydro_turbined": Definition(Owner.PLANT, takes_bus=targets.UNIT_GROUPS),
    "hydro_generation": Definition(Owner.PLANT, takes_bus=targets.UNIT_GROUPS),
    "hydro_spillage": Definition(Owner.PLANT),
    "hydro_diversion": Definition(Owner.PLANT),
    "hydro_outflow": Definition(Owner.PLANT),
    "hydro_inflow": Definition(Owner.PLANT),
    "hydro_withdrawal": Definition(Owner.PLANT, takes_block=NEVER),
    "hydro_evaporation": Definition(Owner.PLANT, Nature.EVAPORATION, takes_block=targets.BLOCK_TERMS),
    "hydro_outflow_volume": Definition(Owner.PLANT, Nature.STAGE_VOLUME, targets.STAGE_VOLUME_TERMS, takes_block=NEVER),
    "hydro_diversion_volume": Definition(
        Owner.PLANT, Nature.STAGE_VOLUME, targets.STAGE_VOLUME_TERMS, takes_block=NEVER
    ),
    "hydro_availability": Definition(Owner.PLANT, Nature.CAPACITY, targets.DATA_TERMS),
    "pumping_flow": Definition(Owner.STATION),
    "pumping_power": Definition(Owner.STATION),
    "pumping_volume": Definition(Owner.STATION, Nature.STAGE_VOLUME, targets.STAGE_VOLUME_TERMS, takes_block=NEVER),
    "bus_deficit": Definition(Owner.BUS),
    "bus_excess": Definition(Owner.BUS),
    "bus_load_value": Definition(Owner.BUS, Nature.LOAD, targets.DATA_TERMS),
    "line_direct": Definition(Owner.LINE),
    "line_reverse": Definition(Owner.LINE),
    "line_exchange": Definition(Owner.LINE, takes_bus_pair=targets.LINES_BY_BUS_PAIR),
    "line_flow": Definition(Owner.LINE, only=targets.LINE_FLOW_TERM, takes_id=False, takes_bus_pair=ALWAYS),
    "thermal_generation": Definition(Owner.THERMAL),
    "anticipated_decision": Definition(Owner.THERMAL, takes_block=NEVER),
    "non_controllable_generation": Definition(Owner.SOURCE),
    "non_controllable_curtailment": Definition(Owner.SOURCE),
    "contract_import": Definition(Owner.CONTRACT),
    "contract_export": Definition(Owner.CONTRACT),
}


class Variable(Struct, frozen=True):
    """A variable of one plant, station, bus or other owner. Two spellings of the same variable are equal."""

    name: str
    owner_id: int | None = None  # None if a pair of buses names the line.
    block_id: int | None = None
    bus_id: int | None = None
    bus_pair: tuple[int, int] | None = None

    @property
    def definition(self) -> Definition:
        return DEFINITIONS[self.name]

    @property
    def is_data(self) -> bool:
        """Whether its value is known before the stage is solved."""
        return self.definition.nature in (Nature.LOAD, Nature.CAPACITY)

    @property
    def hydro_id(self) -> int | None:
        if self.definition.owner is Owner.PLANT:
            return self.owner_id
        return None

    def __str__(self) -> str:
        if self.bus_pair is not None:
            return f"{self.name}(source_bus={self.bus_pair[0]}, target_bus={self.bus_pair[1]})"
        arguments = [str(self.owner_id)]
        if self.block_id is not None:
            arguments.append(str(self.block_id))
        if self.bus_id is not None:
            arguments.append(f"bus={self.bus_id}")
        return f"{self.name}({', '.join(arguments)})"


def variable_of(call: Call, target: Target) -> Variable:
    """Return the variable that the call names, or raise ExpressionError if the target would refuse it."""
    definition = _definition_of(call, target)
    for argument in call.arguments:
        if not argument.value.is_integer() or argument.value > _LARGEST_ID:
            raise _invalid(call, "has an argument that is not an id", "Write ids as whole numbers.")

    keywords = [argument.keyword for argument in call.arguments]
    ids = [int(argument.value) for argument in call.arguments]
    if target.has(definition.takes_bus_pair):
        if keywords == ["source_bus", "target_bus"]:
            return Variable(call.name, bus_pair=(ids[0], ids[1]))
        if keywords == ["target_bus", "source_bus"]:
            return Variable(call.name, bus_pair=(ids[1], ids[0]))

    bus_id = None
    if keywords[-1] == "bus":
        if not target.has(definition.takes_bus):
            raise _invalid(call, f"cannot name a bus in {target.solver}", "Remove `bus=` and its number.")
        keywords.pop()
        bus_id = ids.pop()
    is_id_and_optional_block = keywords in ([None], [None, None])  # One or two arguments, without keywords.
    if not definition.takes_id or not is_id_and_optional_block:
        raise _invalid(call, "has the wrong arguments", f"Write {_usage(call.name, target)}.")
    if len(ids) == 1:
        return Variable(call.name, ids[0], bus_id=bus_id)
    if not target.has(definition.takes_block):
        remedy = f"Remove the block number, and give only the id of the {definition.owner.value}."
        raise _invalid(call, f"cannot name a block in {target.solver}", remedy)
    return Variable(call.name, ids[0], block_id=ids[1], bus_id=bus_id)


def _definition_of(call: Call, target: Target) -> Definition:
    definition = DEFINITIONS.get(call.name)
    if definition is None:
        raise _invalid(call, "is not a known variable", _unknown_variable_remedy(call.name, target))
    if not target.has(definition.only):
        remedy = "Write the constraint with the variables of this release, or choose another release with --target."
        raise _invalid(call, targets.whereabouts(definition.only, target), remedy)
    return definition


def _unknown_variable_remedy(unknown_name: str, target: Target) -> str:
    known = [name for name, definition in DEFINITIONS.items() if target.has(definition.only)]
    meant = nearest(unknown_name, DEFINITIONS, _TYPO_LIKENESS)
    if meant in known:
        return f"Did you mean `{meant}`?"
    prefix = unknown_name.partition("_")[0]
    related = [name for name in known if name.startswith(prefix)]
    return f"Use {listing(related or known, 'or')}."


def _usage(name: str, target: Target) -> str:
    definition = DEFINITIONS[name]
    forms = []
    if definition.takes_id:
        forms.append(f"{name}(ID)")
        if target.has(definition.takes_block):
            forms.append(f"{name}(ID, BLOCK)")
    if target.has(definition.takes_bus):
        forms.append(f"{name}(ID, BLOCK, bus=BUS)")
    if target.has(definition.takes_bus_pair):
        forms.append(f"{name}(source_bus=BUS, target_bus=BUS)")
    return listing(forms, "or")


def _invalid(call: Call, cause: str, remedy: str) -> ExpressionError:
    return ExpressionError(Mistake.VARIABLE, f"`{shorten(call.text)}` {cause}", remedy)

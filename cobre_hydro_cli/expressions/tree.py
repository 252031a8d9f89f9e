"""The parts of a parsed expression. Each keeps the text that it was written as, for messages."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from msgspec import Struct


class Mistake(Enum):
    """The kinds of fault in an expression. Each has a rule of its own."""

    GRAMMAR = "grammar"
    VARIABLE = "variable"
    NAME = "name"
    ARITHMETIC = "arithmetic"


class ExpressionError(Exception):
    """The solver refuses the expression."""

    def __init__(self, mistake: Mistake, message: str, remedy: str) -> None:
        super().__init__(message)
        self.mistake = mistake
        self.message = message
        self.remedy = remedy


class Number(Struct, frozen=True):
    text: str
    value: float


class Reference(Struct, frozen=True):
    """`@name`: a parameter or a named expression."""

    text: str
    name: str


class Argument(Struct, frozen=True):
    """`11`, or `bus=2` with a keyword."""

    value: float
    keyword: str | None = None


class Call(Struct, frozen=True):
    """A variable with its arguments, such as `hydro_turbined(11, 0, bus=2)`."""

    text: str
    name: str
    arguments: tuple[Argument, ...]


class Signed(Struct, frozen=True):
    text: str
    sign: str
    operand: Node


class Group(Struct, frozen=True):
    """An expression in parentheses."""

    text: str
    inner: Node


class Step(Struct, frozen=True):
    """An operator, and the operand that follows it."""

    operator: str
    operand: Node


class Sum(Struct, frozen=True):
    text: str
    first: Node
    steps: tuple[Step, ...]


class Product(Struct, frozen=True):
    text: str
    first: Node
    steps: tuple[Step, ...]


class Condition(Struct, frozen=True):
    """Comparisons joined by `and` and `or`. Only the solver evaluates them, so only their operands are kept."""

    text: str
    operands: tuple[Node, ...]


class IfElse(Struct, frozen=True):
    """`if(condition, when_true, when_false)`."""

    text: str
    condition: Condition
    when_true: Node
    when_false: Node


Node = Number | Reference | Call | Signed | Group | Sum | Product | IfElse


class Relation(Struct, frozen=True):
    """A whole expression. It may have a right side, as in `hydro_generation(11) <= 25`."""

    left: Node
    operator: str | None = None
    right: Node | None = None

    @property
    def sides(self) -> tuple[Node, ...]:
        if self.right is None:
            return (self.left,)
        return (self.left, self.right)


def walk(node: Node) -> Iterator[Node]:
    """Yield the node and everything inside it."""
    yield node
    for child in _children(node):
        yield from walk(child)


def _children(node: Node) -> tuple[Node, ...]:
    match node:
        case Signed():
            return (node.operand,)
        case Group():
            return (node.inner,)
        case Sum() | Product():
            return (node.first, *(step.operand for step in node.steps))
        case IfElse():
            return (*node.condition.operands, node.when_true, node.when_false)
        case _:
            return ()

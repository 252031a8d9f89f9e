"""Multiply an expression out into a coefficient for each variable and a constant, as the solver does."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from itertools import repeat

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.expressions.tree import (
    Call,
    Condition,
    ExpressionError,
    Group,
    IfElse,
    Mistake,
    Node,
    Number,
    Product,
    Reference,
    Signed,
    Sum,
)
from cobre_hydro_cli.expressions.variables import Nature, Variable, variable_of
from cobre_hydro_cli.text import did_you_mean, shorten

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Scalar(Struct, frozen=True):
    """A value with no decision variable in it. It is a known number unless it reads parameters or data."""

    number: float | None = None
    formula_hash: int = 0  # Two unknown values have the same hash if they are computed in the same way.
    parameters: frozenset[str] = frozenset()
    data: frozenset[Variable] = frozenset()  # The loads and available capacities that it reads.
    is_conditional: bool = False  # Whether it depends on an `if()`.
    by_block: tuple[float, ...] | None = None  # Its value in each block of the study, if the parameters give it.

    @property
    def reads_capacity(self) -> bool:
        return any(variable.definition.nature is Nature.CAPACITY for variable in self.data)


ZERO = Scalar(0.0)
ONE = Scalar(1.0)


class Repeat(Struct, frozen=True):
    """A variable that was written in more than one term."""

    variable: Variable
    has_like_coefficients: bool  # They are all numbers, or all multiples of one parameter.


class LinearForm(Struct, frozen=True):
    """The sum of each variable times its coefficient, plus a constant if one was written."""

    coefficients: Mapping[Variable, Scalar] = {}
    constant: Scalar | None = None
    repeats: frozenset[Repeat] = frozenset()


def of_parameter(name: str, by_block: tuple[float, ...] | None = None) -> LinearForm:
    return LinearForm(constant=Scalar(formula_hash=hash(name), parameters=frozenset({name}), by_block=by_block))


class Scope(Struct, frozen=True):
    """What an expression may refer to."""

    names: Mapping[str, LinearForm]  # Parameters and named expressions, without the `@`.
    target: Target

    def form_of(self, node: Node) -> LinearForm:
        """Return the linear form of the node, or raise ExpressionError."""
        match node:
            case Number():
                return LinearForm(constant=Scalar(node.value))
            case Reference():
                return self._named(node)
            case Call():
                return self._variable(node)
            case Group():
                return self.form_of(node.inner)
            case Signed():
                return add([(node.sign, self.form_of(node.operand))], node.text)
            case Sum():
                terms = [("+", self.form_of(node.first))]
                terms += [(step.operator, self.form_of(step.operand)) for step in node.steps]
                return add(terms, node.text)
            case Product():
                product = self.form_of(node.first)
                for step in node.steps:
                    product = _multiply(product, step.operator, self.form_of(step.operand), node.text)
                return product
            case IfElse():
                return self._choice(node)

    def reads_of(self, condition: Condition) -> Scalar:
        """Return an unknown value that lists the parameters and data in the condition, or raise ExpressionError."""
        reads = Scalar(formula_hash=hash(condition.text))
        for operand in condition.operands:
            form = self.form_of(operand)
            if form.coefficients or form.constant is None or form.constant.reads_capacity:
                remedy = "In a condition, compare only numbers, parameters and `bus_load_value`."
                raise _not_allowed(operand.text, "cannot be part of a condition", remedy)
            reads = _combine(reads, "+", form.constant, condition.text)
        return reads

    def _named(self, reference: Reference) -> LinearForm:
        if reference.name not in self.names:
            message = f"`{shorten(reference.text)}` is not defined"
            known = [f"@{name}" for name in self.names]
            general_remedy = "Define a parameter or a named expression with that name, or change the name here."
            remedy = did_you_mean(reference.text, known, general_remedy)
            raise ExpressionError(Mistake.NAME, message, remedy)
        return self.names[reference.name]

    def _variable(self, call: Call) -> LinearForm:
        variable = variable_of(call, self.target)
        if variable.is_data:
            return LinearForm(constant=Scalar(formula_hash=hash(variable), data=frozenset({variable})))
        return LinearForm({variable: ONE})

    def _choice(self, choice: IfElse) -> LinearForm:
        if not self.target.has(targets.CONDITIONS):
            message = f"`if()` {targets.whereabouts(targets.CONDITIONS, self.target)}"
            remedy = "Write the expression without `if()`, or choose another release with --target."
            raise ExpressionError(Mistake.GRAMMAR, message, remedy)
        condition = self.reads_of(choice.condition)
        when_true = self.form_of(choice.when_true)
        when_false = self.form_of(choice.when_false)
        if when_true.coefficients != when_false.coefficients:
            remedy = (
                "Give both branches the same variables and coefficients, or use two constraints with `active_when`."
            )
            raise _not_allowed(choice.text, "has different variables or coefficients in its two branches", remedy)

        true_value = when_true.constant or ZERO
        false_value = when_false.constant or ZERO
        if when_true.coefficients and true_value == false_value:
            return when_true
        # Only the solver knows which branch applies, so the result is unknown. The sum is never evaluated:
        # it only collects the parameters and data that the condition and the two branches read.
        unknown = _combine(condition, "+", true_value, choice.text)
        unknown = _combine(unknown, "-", false_value, choice.text)
        return LinearForm(when_true.coefficients, replace(unknown, is_conditional=True))


def add(terms: Iterable[tuple[str, LinearForm]], text: str) -> LinearForm:
    """Return the sum of the forms, each with its sign. `text` is the sum as it is written."""
    coefficients: dict[Variable, Scalar] = {}
    constant = None
    repeats: set[Repeat] = set()
    for sign, form in terms:
        repeats |= form.repeats
        for variable, coefficient in form.coefficients.items():
            earlier = coefficients.get(variable)
            if earlier is not None and ZERO not in (earlier, coefficient):
                repeats.add(Repeat(variable, earlier.parameters == coefficient.parameters))
            coefficients[variable] = _add_to(earlier, sign, coefficient, text)
        if form.constant is not None:
            constant = _add_to(constant, sign, form.constant, text)
    return LinearForm(coefficients, constant, frozenset(repeats))


def _add_to(total: Scalar | None, sign: str, value: Scalar, text: str) -> Scalar:
    if total is not None:
        return _combine(total, sign, value, text)
    if sign == "-":
        return _combine(Scalar(-1.0), "*", value, text)
    return value


def _multiply(left: LinearForm, symbol: str, right: LinearForm, text: str) -> LinearForm:
    """Return the product or the quotient of two forms."""
    if right.coefficients and (left.coefficients or symbol == "/"):
        remedy = "Multiply and divide variables only by numbers and parameters."
        raise _not_allowed(text, "is not linear", remedy)
    scaled = left
    scale = right.constant or ZERO
    if right.coefficients:
        scaled = right
        scale = left.constant or ZERO

    if scaled.coefficients and scale.reads_capacity:
        remedy = (
            "Use `hydro_availability` only in a term with no other variable, or on the other side of the comparison."
        )
        raise _not_allowed(text, "multiplies or divides a variable by `hydro_availability`", remedy)
    if scaled.coefficients and scale.is_conditional:
        remedy = "Use `if()` only for a constant, or write two constraints with `active_when`."
        raise _not_allowed(text, "multiplies or divides a variable by `if()`", remedy)

    coefficients = {variable: _combine(value, symbol, scale, text) for variable, value in scaled.coefficients.items()}
    constant = None
    if scaled.constant is not None:
        constant = _combine(scaled.constant, symbol, scale, text)
    if scale == ZERO:
        return LinearForm(coefficients, constant)  # Terms that are multiplied by 0 no longer count as repeats.
    return LinearForm(coefficients, constant, scaled.repeats)


def _combine(left: Scalar, symbol: str, right: Scalar, text: str) -> Scalar:
    """Return `left symbol right`. The result is a number only if both sides are. `text` is quoted in errors."""
    if symbol == "/" and right.number == 0:
        raise _not_allowed(text, "divides by zero", "Change the divisor to a value other than 0.")
    if left.number is not None and right.number is not None:
        number = _OPERATIONS[symbol](left.number, right.number)
        if not math.isfinite(number):
            raise _not_allowed(text, "gives a number that is too large", "Use smaller numbers in the expression.")
        return Scalar(number)
    if symbol == "*" and left == ONE:
        return right
    return Scalar(
        formula_hash=hash((left.number, left.formula_hash, symbol, right.number, right.formula_hash)),
        parameters=left.parameters | right.parameters,
        data=left.data | right.data,
        is_conditional=left.is_conditional or right.is_conditional,
        by_block=_combine_by_block(left, symbol, right),
    )


def _value_in_each_block(scalar: Scalar) -> Iterable[float] | None:
    if scalar.number is not None:
        return repeat(scalar.number)
    return scalar.by_block


def _combine_by_block(left: Scalar, symbol: str, right: Scalar) -> tuple[float, ...] | None:
    """Return None unless both sides are known. A division by zero gives infinity, as it does in the solver."""
    left_values = _value_in_each_block(left)
    right_values = _value_in_each_block(right)
    if left_values is None or right_values is None:
        return None
    results = []
    # A plain number repeats without end, so the two sides may differ in length.
    for left_value, right_value in zip(left_values, right_values, strict=False):
        if symbol == "/" and right_value == 0:
            results.append(math.inf)
        else:
            results.append(_OPERATIONS[symbol](left_value, right_value))
    return tuple(results)


def _not_allowed(text: str, cause: str, remedy: str) -> ExpressionError:
    return ExpressionError(Mistake.ARITHMETIC, f"`{shorten(text)}` {cause}", remedy)

"""The part of the grammar in `syntax` that releases up to 0.18 accept.

They read a sum of terms, and each term is `number * @parameter * variable`, in that order and with the first two
optional. From 0.14 a term may also be `number * (sum)` or `number * @expression`, and the sum may be compared with
another. The two sides of a comparison may then hold `number` and `number * @parameter` alone.
"""

from collections.abc import Container

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.targets import Behaviour, Target
from cobre_hydro_cli.expressions.tree import (
    Call,
    ExpressionError,
    Group,
    Mistake,
    Node,
    Number,
    Product,
    Reference,
    Relation,
    Signed,
    Sum,
)
from cobre_hydro_cli.text import shorten


def check(relation: Relation, parameter_names: Container[str], target: Target) -> None:
    """Raise ExpressionError if the target cannot read the relation."""
    if target.has(targets.ARITHMETIC):
        return
    is_comparison = relation.operator is not None
    if is_comparison and not target.has(targets.CONSTRAINT_INTERVALS):
        remedy = (
            "Move the comparison to the constraint's `sense`, and the right side to `bound` in "
            "generic_constraint_bounds.parquet."
        )
        raise _too_new(f"`{relation.operator}` in an expression", targets.CONSTRAINT_INTERVALS, target, remedy)
    for side in relation.sides:
        _check_sum(side, parameter_names, target, allows_constants=is_comparison)


def _check_sum(node: Node, parameter_names: Container[str], target: Target, *, allows_constants: bool) -> None:
    terms = [node]
    if isinstance(node, Sum):
        terms = [node.first, *(step.operand for step in node.steps)]

    for position, term in enumerate(terms):
        match _after_coefficient(term, is_first=position == 0):
            case [Call()] | [Reference(), Call()]:
                pass
            case [Reference() as reference] if reference.name not in parameter_names:
                pass  # It is a named expression, or an unknown name that is reported later.
            case [Number()] | [Reference()]:
                if not allows_constants:
                    remedy = (
                        "Multiply the term by a variable, or move its value into the constraint's bound in "
                        "generic_constraint_bounds.parquet."
                    )
                    raise ExpressionError(Mistake.GRAMMAR, f"the term `{shorten(term.text)}` has no variable", remedy)
            case [Group() as group]:
                if not target.has(targets.NAMED_EXPRESSIONS):
                    remedy = "Remove the parentheses, and give each term its own coefficient."
                    raise _too_new(
                        f"a term in parentheses like `{shorten(group.text)}`", targets.NAMED_EXPRESSIONS, target, remedy
                    )
                _check_sum(group.inner, parameter_names, target, allows_constants=False)
            case _:
                remedy = "Write each term as `number * @parameter * variable`, with one sign before it."
                raise _too_new(f"a term like `{shorten(term.text)}`", targets.ARITHMETIC, target, remedy)


def _after_coefficient(term: Node, *, is_first: bool) -> list[Node] | None:
    """Return the factors of the term, without its leading sign and numeric coefficient.

    A number that stands alone is kept. Return None if the term has a division, or starts with two numbers.
    """
    factors = [term]
    if isinstance(term, Product):
        if any(step.operator == "/" for step in term.steps):
            return None
        factors = [term.first, *(step.operand for step in term.steps)]
    if is_first and isinstance(factors[0], Signed):
        factors[0] = factors[0].operand
    if len(factors) == 1 or not isinstance(factors[0], Number):
        return factors
    if isinstance(factors[1], Number):
        return None
    return factors[1:]


def _too_new(subject: str, behaviour: Behaviour, target: Target, remedy: str) -> ExpressionError:
    message = f"{subject} {targets.whereabouts(behaviour, target)}, but the target is {target.name}"
    return ExpressionError(Mistake.GRAMMAR, message, f"{remedy} You can also choose another release with --target.")

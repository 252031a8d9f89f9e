"""Parse an expression by the grammar of the newest release. `older_grammar` narrows it for earlier ones.

relation   = sum [("<=" | ">=" | "==") sum]
sum        = product {("+" | "-") product}
product    = operand {("*" | "/") operand}
operand    = ("+" | "-") operand | number | "@" name | "(" sum ")" | name "(" arguments ")"
             | "if" "(" condition "," sum "," sum ")"
condition  = comparison {("and" | "or") comparison}
comparison = sum ("<" | "<=" | ">" | ">=" | "==") sum
"""

import math
import re
from enum import Enum
from typing import NamedTuple

from cobre_hydro_cli.expressions.tree import (
    Argument,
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
    Relation,
    Signed,
    Step,
    Sum,
)
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.text import listing, shorten

_RELATIONS = ("<=", ">=", "==")
_COMPARISONS = ("<", "<=", ">", ">=", "==")
# Characters that come from pasting an expression out of a document, and what the solver needs in their place.
_LOOK_ALIKES = {
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
}
_QUOTED_CHARACTERS = 30  # Enough of the text for the user to find the place.


class TokenKind(Enum):
    NUMBER = "number"
    REFERENCE = "reference"
    WORD = "word"
    SYMBOL = "symbol"
    END = "end"


_TOKEN = re.compile(
    r"""
      (?P<number> [0-9.] (?: [eE][-+]? | [0-9.] )* )
    | (?P<reference> @ [^\W\d] \w* )
    | (?P<word> [^\W\d] \w* )
    | (?P<symbol> [<>=]= | [^ \t\n\r\f] )
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: TokenKind
    text: str
    start: int
    end: int


def parse_relation(text: str) -> Relation:
    """Return the tree of an `expression`, or raise ExpressionError."""
    return _Parser(text).whole_relation()


def parse_condition(text: str) -> Condition:
    """Return the tree of an `active_when`, or raise ExpressionError."""
    return _Parser(text).whole_condition()


class _Parser:
    """A recursive-descent parser, with one method for each line of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [Token(TokenKind(found.lastgroup), found[0], *found.span()) for found in _TOKEN.finditer(text)]
        self.tokens.append(Token(TokenKind.END, "", len(text), len(text)))
        self.position = 0
        self.depth = 0

    def whole_relation(self) -> Relation:
        relation = Relation(self._sum())
        if self._next.text in _RELATIONS:
            operator = self._take().text
            relation = Relation(relation.left, operator, self._sum())
        if self._next.kind is TokenKind.END:
            return relation
        if self._next.text in _RELATIONS:
            remedy = (
                "Use one comparison, or give both limits as `bound_lower` and `bound_upper` in "
                "generic_constraint_bounds.parquet."
            )
            raise ExpressionError(Mistake.GRAMMAR, "the expression has more than one comparison", remedy)
        if self._next.text in ("<", ">", "="):
            raise self._unexpected(listing(_RELATIONS, "or"))
        raise self._unexpected("`+`, `-`, `*` or the end of the expression")

    def whole_condition(self) -> Condition:
        condition = self._condition()
        if self._next.kind is not TokenKind.END:
            raise self._unexpected("`and`, `or` or the end of the condition")
        return condition

    def _condition(self) -> Condition:
        start = self._next.start
        operands = self._comparison()
        while self._next.text in ("and", "or"):
            self._take()
            operands += self._comparison()
        return Condition(self._text_from(start), operands)

    def _comparison(self) -> tuple[Node, ...]:
        left = self._sum()
        if self._next.text not in _COMPARISONS:
            raise self._unexpected(listing(_COMPARISONS, "or"))
        self._take()
        return (left, self._sum())

    def _sum(self) -> Node:
        start = self._next.start
        first = self._product()
        steps = []
        while self._next.text in ("+", "-"):
            operator = self._take().text
            steps.append(Step(operator, self._product()))
        if not steps:
            return first
        return Sum(self._text_from(start), first, tuple(steps))

    def _product(self) -> Node:
        start = self._next.start
        first = self._operand()
        steps = []
        while self._next.text in ("*", "/"):
            operator = self._take().text
            steps.append(Step(operator, self._operand()))
        if not steps:
            return first
        return Product(self._text_from(start), first, tuple(steps))

    def _operand(self) -> Node:
        token = self._next
        if token.kind is TokenKind.NUMBER:
            return Number(token.text, self._number())
        if token.kind is TokenKind.REFERENCE:
            self._take()
            return Reference(token.text, token.text.removeprefix("@"))
        if token.kind is TokenKind.WORD and token.text != "if":
            return self._call()
        if token.text not in ("+", "-", "(", "if"):
            raise self._unexpected("a variable, a number or `@name`")

        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            message = f"the expression is nested more than {limits.EXPRESSION_DEPTH} levels deep"
            raise ExpressionError(Mistake.GRAMMAR, message, "Remove some of the parentheses.")
        nested = self._nested()
        self.depth -= 1
        return nested

    def _nested(self) -> Node:
        """Parse an operand that contains another: an `if()`, a sum in parentheses, or a signed operand."""
        opening = self._take()
        if opening.text == "if":
            self._expect("(")
            condition = self._condition()
            self._expect(",")
            when_true = self._sum()
            self._expect(",")
            when_false = self._sum()
            self._expect(")")
            return IfElse(self._text_from(opening.start), condition, when_true, when_false)
        if opening.text == "(":
            inner = self._sum()
            self._expect(")")
            return Group(self._text_from(opening.start), inner)
        operand = self._operand()
        return Signed(self._text_from(opening.start), opening.text, operand)

    def _call(self) -> Call:
        name = self._take()
        if self._next.text != "(":
            remedy = "Write a variable with its id, as in `hydro_generation(11)`, and a parameter with `@` before it."
            raise ExpressionError(Mistake.GRAMMAR, f"`{shorten(name.text)}` is not followed by `(`", remedy)
        self._take()
        arguments = [self._argument()]
        while self._next.text == ",":
            self._take()
            arguments.append(self._argument())
        self._expect(")")
        return Call(self._text_from(name.start), name.text, tuple(arguments))

    def _argument(self) -> Argument:
        keyword = None
        if self._next.kind is TokenKind.WORD and self.tokens[self.position + 1].text == "=":
            keyword = self._take().text
            self._take()
        if self._next.kind is not TokenKind.NUMBER:
            raise self._unexpected("a whole number")
        return Argument(self._number(), keyword)

    def _number(self) -> float:
        text = self._take().text
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            remedy = "Write a finite number with one decimal point, such as 1250.5 or 1.2505e3."
            raise ExpressionError(Mistake.GRAMMAR, f"`{shorten(text)}` is not a number", remedy)
        return value

    @property
    def _next(self) -> Token:
        return self.tokens[self.position]

    def _take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def _expect(self, symbol: str) -> None:
        if self._next.text != symbol:
            raise self._unexpected(f"`{symbol}`")
        self._take()

    def _text_from(self, start: int) -> str:
        return self.text[start : self.tokens[self.position - 1].end]

    def _unexpected(self, expected: str) -> ExpressionError:
        token = self._next
        before = self.text[max(token.start - _QUOTED_CHARACTERS, 0) : token.start].strip()
        found = f"`{shorten(token.text)}`"
        if token.kind is TokenKind.END:
            found = "nothing"
        elif not token.text.isprintable():
            found = f"the invisible character U+{ord(token.text[0]):04X}"
        place = "at its start"
        if before:
            place = f"after `{before}`"
        remedy = f"Edit the expression at that point, so that what follows is {expected}."
        if token.text in _LOOK_ALIKES:
            remedy = f"Replace {found} with the plain characters `{_LOOK_ALIKES[token.text]}`."
        elif token.text == "," and before[-1:].isdigit():
            remedy = "Write decimals with a point, not a comma."
        message = f"the expression has {found} {place}, but the solver expects {expected}"
        return ExpressionError(Mistake.GRAMMAR, message, remedy)

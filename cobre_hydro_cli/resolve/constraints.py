"""The generic constraints of a case, with their parameters and named expressions expanded into linear terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.constraints import Constraint
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.expressions import linear, older_grammar, syntax, tree
from cobre_hydro_cli.expressions.linear import LinearForm, Scalar, Scope
from cobre_hydro_cli.expressions.tree import ExpressionError, Mistake, Node, Relation
from cobre_hydro_cli.expressions.variables import Nature, Variable, variable_of
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import parameters
from cobre_hydro_cli.text import shorten


class Written(Struct, frozen=True):
    """The text of an expression, and the place in the case where it is written."""

    text: str
    place: Place
    label: str  # Such as "constraint `cap`", for messages.


class Refusal(Struct, frozen=True):
    """An expression that the solver cannot read, and why."""

    written: Written
    error: ExpressionError


class Use(Struct, frozen=True):
    """A variable at the place where it is written."""

    variable: Variable
    written: Written
    # Whether the solver looks up the plant or other entity that the variable names. It does not do so in an unused
    # named expression, or for terms that cancel.
    is_read: bool


class ResolvedConstraint(Struct, frozen=True):
    entry: Constraint
    written: Written
    operator: str | None  # The comparison in the expression, if it has one.
    variables: tuple[Variable, ...]
    repeated: frozenset[Variable]  # The variables that releases up to 0.18 keep in more than one term.
    cancelled: frozenset[Variable]  # The variables whose coefficient is 0. Releases up to 0.18 still look them up.
    right_side: Scalar  # What remains when the variables are on the left and all else is on the right.
    scalars: tuple[Scalar, ...]  # The coefficients, the right side, and what `active_when` reads.

    @property
    def stage_volume(self) -> Variable | None:
        """The first variable that is a volume over the stage. Such a constraint holds for the stage as a whole."""
        volumes = (variable for variable in self.variables if variable.definition.nature is Nature.STAGE_VOLUME)
        return next(volumes, None)


class Constraints(Struct, frozen=True):
    resolved: list[ResolvedConstraint]
    uses: list[Use]
    formulas: dict[Written, Scalar]  # The value of each parameter of the `expression` kind.
    refusals: list[Refusal]


def resolve_constraints(case: Case) -> Constraints:
    return _Resolver(case).resolve()


def active_stages(case: Case) -> dict[int, list[Stage]]:
    """Return, by constraint id, the stages at which the bounds table has a row for the constraint."""
    stage_by_id = {stage.id: stage for stage in case.stages}
    rows = case.tables[files.CONSTRAINT_BOUNDS].filter(pl.col("stage_id").is_in(list(stage_by_id)))
    grouped = rows.group_by("constraint_id").agg(pl.col("stage_id").unique().sort())
    return {
        constraint_id: [stage_by_id[stage_id] for stage_id in stage_ids]
        for constraint_id, stage_ids in grouped.iter_rows()
    }


class _Resolver:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.target = case.target
        self.parameter_names = {parameter.name for parameter in case.parameters.scalar_parameters}
        periods = parameters.BlockPeriods(case)
        self.names: dict[str, LinearForm] = {}
        for parameter in case.parameters.scalar_parameters:
            values = parameters.known_values(case, parameter, periods)
            self.names[parameter.name] = linear.of_parameter(parameter.name, values)
        self.scope = Scope(self.names, case.target)
        self.refused_names: set[str] = set()
        self.refusals: list[Refusal] = []
        self.trees: dict[Written, Sequence[Node]] = {}  # The syntax trees of each expression that can be read.

    def resolve(self) -> Constraints:
        written_formulas = self._parameter_formulas()
        self._define(written_formulas, self._check_formula)
        formulas = {written: self.names[name].constant or linear.ZERO for name, written in written_formulas.items()}
        self._define(self._named_expressions(), self._check_named_expression)
        resolved = []
        for entry in self.case.constraints.constraints:
            constraint = self._constraint(entry)
            if constraint is not None:
                resolved.append(constraint)
        return Constraints(resolved, list(self._uses(resolved)), formulas, self.refusals)

    def _parameter_formulas(self) -> dict[str, Written]:
        found = {}
        for parameter in self.case.parameters.scalar_parameters:
            if parameter.kind == "expression" and parameter.expression is not None:
                place = Place(self.case.parameters_file, ("scalar_parameters", parameter.index, "expression"))
                found[parameter.name] = Written(parameter.expression, place, f"parameter `{shorten(parameter.name)}`")
        return found

    def _named_expressions(self) -> dict[str, Written]:
        found = {}
        for entry in self.case.constraints.expressions:
            if entry.name not in self.parameter_names:  # A rule reports a name that both have.
                place = Place(files.CONSTRAINTS, ("expressions", entry.index, "expression"))
                found[entry.name] = Written(entry.expression, place, f"expression `{shorten(entry.name)}`")
        return found

    def _define(self, definitions: dict[str, Written], check: Callable[[Node, LinearForm], None]) -> None:
        """Add the linear form of each definition to `self.names`, or refuse the definition."""
        bodies = {}
        for name, written in definitions.items():
            try:
                bodies[name] = self._parse_definition(written.text)
            except ExpressionError as error:
                self._refuse(written, error, name)

        for name in self._in_dependency_order(bodies, definitions):
            body = bodies[name]
            if self._uses_refused_name([body]):
                self.refused_names.add(name)
                continue
            try:
                form = self.scope.form_of(body)
                check(body, form)
            except ExpressionError as error:
                self._refuse(definitions[name], error, name)
            else:
                self.names[name] = form
                self.trees[definitions[name]] = [body]

    def _parse_definition(self, text: str) -> Node:
        relation = self._parse(text)
        if relation.operator is not None:
            message = (
                f"the comparison `{relation.operator}` is not allowed, because only a constraint may have a comparison"
            )
            raise ExpressionError(Mistake.GRAMMAR, message, "Move the comparison into the constraint.")
        return relation.left

    def _parse(self, text: str) -> Relation:
        relation = syntax.parse_relation(text)
        older_grammar.check(relation, self.parameter_names, self.target)
        return relation

    def _in_dependency_order(self, bodies: dict[str, Node], definitions: dict[str, Written]) -> list[str]:
        """Return the names, each after those that it uses. One name of each cycle is refused and left out."""
        needs = {name: sorted(_names_in([body]) & bodies.keys()) for name, body in bodies.items()}
        while True:
            try:
                order = list(TopologicalSorter(needs).static_order())
            except CycleError as cycle_error:
                cycle = cycle_error.args[1]
                chain = " -> ".join(f"@{name}" for name in reversed(cycle))
                error = ExpressionError(
                    Mistake.NAME,
                    f"the definition refers to itself: {shorten(chain)}",
                    "Remove one of these references from its `expression`.",
                )
                self._refuse(definitions[cycle[0]], error, cycle[0])
                del needs[cycle[0]]
            else:
                return [name for name in order if name in needs]

    def _check_formula(self, body: Node, form: LinearForm) -> None:
        if any(isinstance(node, tree.Call | tree.IfElse) for node in tree.walk(body)):
            message = "a parameter cannot use a variable or `if()`"
            raise ExpressionError(Mistake.ARITHMETIC, message, "Use only numbers and other parameters in `expression`.")

    def _check_named_expression(self, body: Node, form: LinearForm) -> None:
        self._check_has_no_constant(form)

    def _check_has_no_constant(self, form: LinearForm) -> None:
        if form.constant is not None and not self.target.has(targets.CONSTANT_TERMS):
            remedy = "Move the term to the other side of a comparison, or into the bound of the constraint."
            raise ExpressionError(
                Mistake.ARITHMETIC, "there is a term with no variable, which this target does not allow", remedy
            )

    def _constraint(self, entry: Constraint) -> ResolvedConstraint | None:
        """Return None if the constraint cannot be read."""
        place = Place(files.CONSTRAINTS, ("constraints", entry.index))
        label = f"constraint `{shorten(entry.name)}`"
        condition_reads = []
        if entry.active_when is not None:
            written = Written(entry.active_when, place.at("active_when"), f"`active_when` of {label}")
            condition_reads = self._condition_reads(written)

        written = Written(entry.expression, place.at("expression"), label)
        try:
            relation = self._parse(entry.expression)
            if self._uses_refused_name(relation.sides):
                return None
            form = self._left_minus_right(relation, entry.expression)
            _check_coefficients(form)
        except ExpressionError as error:
            self._refuse(written, error)
            return None
        self.trees[written] = relation.sides

        coefficients = dict(form.coefficients)
        if self.target.has(targets.ARITHMETIC):
            coefficients = {variable: value for variable, value in coefficients.items() if value.number != 0}
        negated = linear.add([("-", LinearForm(constant=form.constant))], entry.expression)
        right_side = negated.constant or linear.ZERO
        scalars = (*coefficients.values(), right_side, *condition_reads)
        # In a comparison, releases up to 0.18 add up the terms whose coefficients are alike.
        repeats = [repeat for repeat in form.repeats if relation.operator is None or not repeat.has_like_coefficients]
        return ResolvedConstraint(
            entry=entry,
            written=written,
            operator=relation.operator,
            variables=tuple(coefficients),
            repeated=frozenset(repeat.variable for repeat in repeats),
            cancelled=frozenset(variable for variable, value in coefficients.items() if value.number == 0),
            right_side=right_side,
            scalars=scalars,
        )

    def _left_minus_right(self, relation: Relation, text: str) -> LinearForm:
        left = self.scope.form_of(relation.left)
        if relation.right is None:
            self._check_has_no_constant(left)
            return left
        return linear.add([("+", left), ("-", self.scope.form_of(relation.right))], text)

    def _condition_reads(self, written: Written) -> list[Scalar]:
        """Return what an `active_when` reads, or nothing if it cannot be read."""
        try:
            condition = syntax.parse_condition(written.text)
            if self._uses_refused_name(condition.operands):
                return []
            reads = self.scope.reads_of(condition)
            if reads.is_conditional:
                raise ExpressionError(
                    Mistake.ARITHMETIC,
                    "`if()` is not allowed",
                    "Remove `if()`, and join the comparisons with `and` or `or`.",
                )
        except ExpressionError as error:
            self._refuse(written, error)
            return []
        self.trees[written] = condition.operands
        return [reads]

    def _uses(self, resolved: list[ResolvedConstraint]) -> Iterator[Use]:
        read = {variable for constraint in resolved for variable in constraint.variables}
        for written, nodes in self.trees.items():
            calls = [node for node in _walk_all(nodes) if isinstance(node, tree.Call)]
            for variable in dict.fromkeys(variable_of(call, self.target) for call in calls):
                yield Use(variable, written, is_read=variable.is_data or variable in read)

    def _uses_refused_name(self, nodes: Sequence[Node]) -> bool:
        """An expression that uses a refused name is skipped. The fault is reported where the name is defined."""
        return bool(self.refused_names) and not self.refused_names.isdisjoint(_names_in(nodes))

    def _refuse(self, written: Written, error: ExpressionError, name: str | None = None) -> None:
        self.refusals.append(Refusal(written, error))
        if name is not None:
            self.refused_names.add(name)


def _check_coefficients(form: LinearForm) -> None:
    for variable, coefficient in form.coefficients.items():
        if coefficient.data:
            message = f"the coefficient of `{variable}` depends on the load, which differs between scenarios"
            raise ExpressionError(Mistake.ARITHMETIC, message, "Use `bus_load_value` only in a term with no variable.")


def _names_in(nodes: Sequence[Node]) -> set[str]:
    return {node.name for node in _walk_all(nodes) if isinstance(node, tree.Reference)}


def _walk_all(roots: Sequence[Node]) -> Iterator[Node]:
    for root in roots:
        yield from tree.walk(root)

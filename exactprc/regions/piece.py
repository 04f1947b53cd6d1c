"""A piece of parameter space on which the model has one graph, and each probability is one rational function."""

import operator
from collections.abc import Hashable, Iterator, Mapping, Sequence

from flint import fmpq

from exactprc.model import graph
from exactprc.model.functions import Term
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import Support, graph_fact
from exactprc.regions.field import (
    NOT_NEGATIVE,
    NOT_ZERO,
    POSITIVE,
    ZERO,
    FunctionField,
    RationalFunction,
    SignCondition,
)

Values = Sequence[fmpq | None]
"""The value of each term of a model at one point."""

_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}


class Piece:
    """The piece around a point at which the model is well formed, has the graph `support`, and its terms `values`.

    Wherever the conditions of `domain` hold, the model is well formed and has the `probabilities` (laid out as an
    ExactMDP's). No condition has a pole where the ones before it hold. The graph is `support`, except that the edge
    functions in `fading` may be 0. Those lie on no cycle, so losing them makes no risk jump and no end component.
    """

    def __init__(
        self,
        model: ParametricMDP,
        support: Support,
        values: Values,
        field: FunctionField,
        parameters: Mapping[str, RationalFunction],
    ) -> None:
        self.support = support
        self.field = field
        self.domain: list[SignCondition] = []
        self._terms = model.functions.terms
        self._values = values
        self._parameters = parameters
        self._functions: dict[int, RationalFunction] = {}
        used = [model.distributions[index] for index in support.first_use]
        commands = dict.fromkeys(
            (command.probabilities, command.has_rates) for each in used for command in each.commands
        )
        written = dict.fromkeys(term for command, _ in commands for term in command)
        edges = dict.fromkeys(term for each in used for term in each.probabilities)
        for term in self._needed({*written, *edges}):
            self._functions[term] = self._convert(term)
        on_cycles = _functions_on_cycles(support)
        for term in edges | written:
            allowed = ZERO if term in support.vanishing else POSITIVE if term in on_cycles else NOT_NEGATIVE
            self._require(self._functions[term], allowed)
        self.fading = {
            term: SignCondition(self._functions[term], POSITIVE)
            for term in edges
            if term not in support.vanishing and term not in on_cycles and not self._functions[term].is_constant
        }
        for command, has_rates in commands:
            if not has_rates:
                self._require(sum((self._functions[term] for term in command), -field.one), ZERO)
        self.probabilities = {
            index: tuple(self._functions[term] for term in support.kept[index]) for index in support.first_use
        }

    def _needed(self, terms: set[int]) -> list[int]:
        """Those that `terms` depend on, in order. A branch that is not taken may divide by zero, and is left out."""
        for index in range(len(self._terms) - 1, -1, -1):
            if index in terms:
                operation, operands, _, _ = self._terms[index]
                if operation == "if":
                    operands = (operands[0], operands[1 if self._values[operands[0]] else 2])
                terms.update(operands)
        return sorted(terms)

    def _convert(self, index: int) -> RationalFunction:
        operation, operands, constant, name = self._terms[index]
        if not operands:
            return self._parameters[name] if constant is None else self.field.constant(constant)
        first = self._functions[operands[0]]
        branch = _branch(self._terms[index], self._values)
        if operation == "if":
            self._require(first, NOT_ZERO if branch else ZERO)
            return self._functions[operands[1 if branch else 2]]
        if operation == "floor":
            whole = self.field.constant(branch)
            self._require(first - whole, NOT_NEGATIVE)
            self._require(whole + self.field.one - first, POSITIVE)
            return whole
        second = self._functions[operands[1]]
        if operation in _ARITHMETIC:
            result: RationalFunction = _ARITHMETIC[operation](first, second)
            return result
        if operation == "div":
            self._require(second, NOT_ZERO)
            return first / second
        if operation == "pow":
            exponent = int(second.numerator.leading_coefficient().p) if second else 0
            if exponent < 0:
                self._require(first, NOT_ZERO)
            return first**exponent
        return self._compare(operation, first, second, bool(branch))

    def _compare(
        self, operation: str, first: RationalFunction, second: RationalFunction, holds: bool
    ) -> RationalFunction:
        truth = self.field.one if holds else self.field.zero
        if operation == "equal":
            self._require(first - second, ZERO if holds else NOT_ZERO)
            return truth
        small, large = (first, second) if holds else (second, first)
        self._require(large - small, POSITIVE if holds and operation == "less" else NOT_NEGATIVE)
        return {"less": truth, "min": small, "max": large}[operation]

    def _require(self, function: RationalFunction, allowed: frozenset[int]) -> None:
        # A constant meets its condition everywhere, as it does at the point.
        if not function.is_constant:
            self.domain.append(SignCondition(function, allowed))


@graph_fact
def _functions_on_cycles(support: Support) -> set[int]:
    """The edge functions of the states that lie on a cycle."""
    blocks = graph.components({state: support.successors[state] for state in support.states})
    states = [state for block in blocks for state in block if len(block) > 1 or state in support.successors[state]]
    return {term for state in states for row in support.rows[state] for term in support.kept[row.distribution]}


def piece_key(model: ParametricMDP, support: Support, values: Values) -> Hashable:
    """Equal for two points only if they give the same Piece."""

    def branches() -> Iterator[int | None]:
        for term, value in zip(model.functions.terms, values, strict=True):
            yield None if value is None else _branch(term, values)

    return support.vanishing, tuple(branches())


def _branch(term: Term, values: Values) -> int:
    """Which of its smooth cases a term is in. The term must have a value."""
    operands: list[fmpq] = [values[operand] for operand in term.operands]
    if term.operation == "if":
        return bool(operands[0])
    if term.operation == "floor":
        return int(operands[0].floor())
    if term.operation == "equal":
        return bool(operands[0] == operands[1])
    return term.operation in ("less", "min", "max") and bool(operands[0] < operands[1])

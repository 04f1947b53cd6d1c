"""Models in Storm's explicit DRN format, with or without parameters."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any

from exactprc.errors import InputError
from exactprc.formats.drn.syntax import DrnChoice, DrnState, DrnSyntax, valuations
from exactprc.language import closures
from exactprc.language.arithmetic import DivisionByZero
from exactprc.language.building import Build, ModelFile, Origin
from exactprc.language.compiler import Compiler, literal_type
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import Effect
from exactprc.language.question import Starts, first_step
from exactprc.language.syntax import Definition, check_distinct
from exactprc.model.parametric import (
    ROUNDING_TOLERANCE,
    Choice,
    ModelType,
    ParametricMDP,
    RawCommand,
    valuation_text,
)
from exactprc.rationals import brief_text
from exactprc.words import shorten


class DrnFile(ModelFile):
    """A DRN file. It declares parameters, but defines nothing."""

    def __init__(self, text: str, origin: Origin) -> None:
        self._name = name = origin.name
        syntax = DrnSyntax(text, name, origin.limits)
        super().__init__(origin, syntax.type, ())
        self.undefined_doubles, self._states = syntax.parameters, syntax.states
        self._initial = [number for number, state in enumerate(self._states) if "init" in state.labels]
        if not self._initial:
            raise InputError(f"{name}: no state has the label init")
        self._variables, self.numbered_states = valuations(self._states, name)
        self._labels = tuple(dict.fromkeys(label for state in self._states for label in state.labels))

    def build(self, **options: Any) -> ParametricMDP:
        build = Build(self, **options)
        self._check_names(build.added)
        declared = [Definition("constant", name, "double", None, self._name) for name in self.undefined_doubles]
        compiler, table = build.begin(declared)
        scope = self._scope(compiler)
        starts = Starts.read(build.initial, scope)
        first = list(filter(self._test(starts.wanted, "--initial", otherwise=True), self._initial))
        asked = build.ask(scope)
        filtered = partial(starts.filtered, first, partial(self._test, what="the filter", otherwise=True))
        starts, first = filtered(asked)
        starts.check_timed(asked, len(first))
        with build.blaming_constants():
            order, choices, reached = self._explore(first, starts.is_uniform, asked, Rows(compiler, table, self._name))
        labels = (*self._labels, *(each.name[1:-1] for each in build.added if each.kind == "label"))
        return build.finish(
            starts,
            len(first),
            filtered,
            self._marks(order, has_added_start=len(first) > 1),
            variables=self._variables,
            valuations=[self.numbered_states[number] for number in order],
            choices=choices,
            effect=reached,
            labels=tuple(label for label in labels if label not in ("init", "deadlock")),
        )

    def _explore(
        self, first: list[int], is_uniform: bool, asked: Effect, rows: "Rows"
    ) -> tuple[list[int], list[tuple[Choice, ...]], frozenset[int]]:
        """The file's number and the choices of each state that is reached, and the effect states."""
        is_effect = self._test(asked.target, "the effect", otherwise=False)
        is_safe = self._test(asked.safe, "the effect", otherwise=True)
        choices = [first_step(rows.table, len(first), is_uniform)] if len(first) > 1 else []
        order = first[: len(choices)] + first
        numbers = {source: number for number, source in enumerate(first, len(choices))}
        reached = set()
        for source in islice(order, len(choices), None):
            own = []
            if is_effect(source):
                reached.add(numbers[source])
            elif is_safe(source) and not _is_dead_end(source, self._states[source]):
                try:
                    own = rows.choices(source, self._states[source])
                except InputError as error:
                    raise InputError(f"in state {self._state_name(source)}, {error}") from None
            for target in (target for choice in own for target in choice.targets):
                if target not in numbers:
                    numbers[target] = len(order)
                    order.append(target)
            choices.append(tuple(Choice(a, tuple(numbers[t] for t in targets), d) for a, targets, d in own))
        return order, choices, frozenset(reached)

    def _check_names(self, added: Sequence[Definition]) -> None:
        check_distinct(added)
        own = {*self.undefined_doubles, *(name for name, _ in self._variables), *map('"{}"'.format, self._labels)}
        for each in added:
            if each.name in own:
                raise InputError(f"{each.place}: '{shorten(each.name)}' is declared twice, also in {self._name}")

    def _marks(self, order: list[int], *, has_added_start: bool) -> dict[str, frozenset[int]]:
        bearers: dict[str, set[int]] = {label: set() for label in (*self._labels, "deadlock")}
        for number, source in islice(enumerate(order), has_added_start, None):
            for label in _labels_of(self._states[source]):
                bearers[label].add(number)
        return {f'"{label}"': frozenset(states) for label, states in bearers.items()}

    def _state_name(self, source: int) -> str:
        return valuation_text((each.name for each in self._variables), self.numbered_states[source])

    def _scope(self, constants: Compiler) -> Compiler:
        """An expression reads a state's variables and, after them, its labels."""
        # A scope of its own, since a variable may share its name with a parameter.
        compiler = Compiler(constants.table, list(constants.definitions.values()))
        compiler.bindings.update(constants.bindings)
        for position, (name, domain) in enumerate(self._variables):
            if not isinstance(domain[0], str):
                compiler.bindings[name] = closures.variable(position, literal_type(domain[0]))
        for label in (*self._labels, "deadlock"):
            run = partial(lambda label, state: label in state[-1], label)
            compiler.bindings[f'"{label}"'] = closures.Compiled("bool", run, reads=1 << len(self._variables))
        return compiler

    def _test(self, expression: closures.Compiled | None, what: str, *, otherwise: bool) -> Callable[[int], bool]:
        if expression is None:
            return lambda _: otherwise
        run = closures.evaluator(expression)

        def holds(source: int) -> bool:
            try:
                return bool(run((*self.numbered_states[source], _labels_of(self._states[source]))))
            except InputError as error:
                raise InputError(f"in state {self._state_name(source)}, {what} cannot be evaluated: {error}") from None

        return holds


def _labels_of(state: DrnState) -> tuple[str, ...]:
    return state.labels if state.choices else (*state.labels, "deadlock")


def _is_dead_end(number: int, state: DrnState) -> bool:
    """Storm gives a dead end a self-loop and the label "deadlock"."""
    return "deadlock" in state.labels and [choice.targets for choice in state.choices] == [[number]]


class Rows:
    """Turns the file's choices into distributions; equal rows are evaluated and checked once."""

    def __init__(self, compiler: Compiler, table: DistributionTable, file_name: str) -> None:
        self.table = table
        self._compiler = compiler
        self._file_name = file_name
        self._known: dict[object, tuple[RawCommand, list[int]]] = {}

    def choices(self, number: int, state: DrnState) -> list[Choice]:
        """The state's choices, with the targets still numbered as in the file."""
        if self.table.type is ModelType.CTMC:
            _check_exit_rate(state, self._file_name)
        return [self._choice(number, written) for written in state.choices]

    def _choice(self, source: int, written: DrnChoice) -> Choice:
        key = (written.action, *written.probabilities)
        command, kept = self._known.get(key) or self._known.setdefault(key, self._evaluate(written))
        targets = [written.targets[position] for position in kept]
        terms = [command.probabilities[position] for position in kept]
        if not command.has_rates:
            return Choice(written.action, tuple(dict.fromkeys(targets)), self.table.add(targets, terms, [command]))
        distribution, may_idle = self.table.add_jump(targets, terms, [command], source)
        others = tuple(target for target in dict.fromkeys(targets) if target != source)
        return Choice(written.action, (*others, source) if may_idle else others, distribution)

    def _evaluate(self, written: DrnChoice) -> tuple[RawCommand, list[int]]:
        action = f"action {shorten(written.action)}" if written.action else "an action"
        here = RawCommand(f"{action} at {self._file_name}:{written.line}", (), self.table.type is ModelType.CTMC)
        try:
            terms = tuple(closures.evaluator(self._compiler.probability(node))(()) for node in written.probabilities)
        except DivisionByZero:
            raise InputError(f"{here.origin} has a division by zero in a {here.noun}") from None
        except InputError as error:
            raise InputError(f"{here.origin} cannot evaluate a {here.noun}: {error}") from None
        terms = self.table.checked(here._replace(probabilities=terms)).probabilities
        # Rows on many lines share this command, so its lasting origin names none of them.
        command = RawCommand(f"{action} in {self._file_name}", terms, here.has_rates)
        return command, [position for position, term in enumerate(terms) if not self.table.vanishes(term)]


def _check_exit_rate(state: DrnState, file_name: str) -> None:
    """The exit rate adds nothing to the rates. But it shows up a file that gives probabilities in their place."""
    rates = [rate for choice in state.choices for rate in choice.probabilities]
    if state.exit_rate and rates and all(each.operator == "literal" for each in (state.exit_rate, *rates)):
        stated, total = state.exit_rate.value, sum(rate.value for rate in rates)
        if abs(stated - total) > ROUNDING_TOLERANCE * abs(total):
            raise InputError(
                f"the exit rate at {file_name}:{state.line} is {brief_text(stated)}, but the rates sum to "
                f"{brief_text(total)}; each line of a CTMC must give a rate, not a probability"
            )

"""Models in Storm's explicit DRN format, with or without parameters."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from exactprc.errors import InputError
from exactprc.formats.drn.syntax import DrnChoice, DrnState, DrnSyntax, valuations
from exactprc.language import closures
from exactprc.language.arithmetic import DivisionByZero
from exactprc.language.compiler import Compiler
from exactprc.language.constants import NO_CONSTANTS, bind_constants, constants_note
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import compile_effect
from exactprc.language.syntax import Definition
from exactprc.language.typecheck import literal_type
from exactprc.language.vocabulary import vocabulary
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import INITIAL, Choice, Command, ParametricMDP, value_text
from exactprc.model.source import Source
from exactprc.rationals import shorten


class DrnFile:
    """The ModelFile of a DRN file."""

    defined_doubles: tuple[str, ...] = ()

    def __init__(self, text: str, name: str, sha256: str, limits: Limits) -> None:
        syntax = DrnSyntax(text, name, limits)
        self.undefined_doubles = syntax.parameters
        self._states = syntax.states
        self._name = name
        self._sha256 = sha256
        self._limits = limits
        initial = [number for number, state in enumerate(self._states) if "init" in state.labels]
        if not initial:
            raise InputError(f"{name}: no state has the label init")
        if len(initial) > 1:
            raise InputError(
                f"{name}: there are several initial states, among them {initial[0]} and {initial[1]}; "
                "leave the label init on one, or add a first state that chooses"
            )
        self._initial = initial[0]
        self._variables, self._valuations = valuations(self._states, name)
        self._labels = tuple(dict.fromkeys(label for state in self._states for label in state.labels))

    def build(
        self,
        *,
        effect: str | None,
        constants: Mapping[str, str] = NO_CONSTANTS,
        parameters: Collection[str] = (),
        repair: bool = False,
    ) -> ParametricMDP:
        definitions = [Definition("constant", name, "double", None, self._name) for name in self.undefined_doubles]
        compiler = Compiler(FunctionTable(self._limits), definitions)
        symbolic = bind_constants(compiler, constants, parameters)
        rows = _Rows(compiler, DistributionTable(compiler.table, repair=repair), self._name)
        is_effect = self._effect_test(effect, compiler)
        order, numbers = [self._initial], {self._initial: INITIAL}
        choices: list[tuple[Choice, ...]] = []
        reached = set()
        for source in order:
            own = []
            try:
                if is_effect(source):
                    reached.add(numbers[source])
                elif not _is_dead_end(source, self._states[source]):
                    own = [rows.choice(choice) for choice in self._states[source].choices]
            except InputError as error:
                raise InputError(f"in state {self._state_name(source)}, {error}{constants_note(constants)}") from None
            for target in (target for choice in own for target in choice.targets):
                if target not in numbers:
                    numbers[target] = len(order)
                    order.append(target)
            choices.append(tuple(Choice(a, tuple(numbers[t] for t in targets), d) for a, targets, d in own))
        distributions, functions = rows.table.finish()
        return ParametricMDP(
            variables=self._variables,
            valuations=[self._valuations[source] for source in order],
            choices=choices,
            distributions=distributions,
            functions=functions,
            parameters=symbolic,
            effect=frozenset(reached),
            labels=tuple(label for label in self._labels if label not in ("init", "deadlock")),
            source=Source(self._name, self._sha256, effect or "", dict(constants), (), rows.table.repairs()),
            vocabulary=vocabulary(compiler, self._marks(order)),
        )

    def _marks(self, order: list[int]) -> dict[str, frozenset[int]]:
        bearers: dict[str, set[int]] = {label: set() for label in (*self._labels, "deadlock")}
        for number, source in enumerate(order):
            state = self._states[source]
            for label in state.labels + ("deadlock",) * (not state.choices):
                bearers[label].add(number)
        return {f'"{label}"': frozenset(states) for label, states in bearers.items()}

    def _state_name(self, source: int) -> str:
        pairs = zip(self._variables, self._valuations[source], strict=True)
        return ",".join(f"{variable.name}={value_text(value)}" for variable, value in pairs)

    def _effect_test(self, effect: str | None, constants: Compiler) -> Callable[[int], bool]:
        """The effect reads a state's variables and, after them, its labels."""
        if effect is None:
            return lambda _: False
        # A scope of its own, since a variable may share its name with a parameter.
        compiler = Compiler(constants.table)
        compiler.bindings.update(constants.bindings)
        for position, (name, domain) in enumerate(self._variables):
            if not isinstance(domain[0], str):
                compiler.bindings[name] = closures.variable(position, literal_type(domain[0]))
        for label in (*self._labels, "deadlock"):
            run = partial(lambda label, state: label in state[-1], label)
            compiler.bindings[f'"{label}"'] = closures.Compiled("bool", run, reads=1 << len(self._variables))
        test = closures.evaluator(compile_effect(effect, compiler))

        def is_effect(source: int) -> bool:
            state = self._states[source]
            try:
                return bool(test((*self._valuations[source], state.labels + ("deadlock",) * (not state.choices))))
            except InputError as error:
                raise InputError(f"the effect cannot be evaluated: {error}") from None

        return is_effect


def _is_dead_end(number: int, state: DrnState) -> bool:
    """Storm gives a dead end a self-loop and the label "deadlock"."""
    return "deadlock" in state.labels and [choice.targets for choice in state.choices] == [[number]]


class _Rows:
    """Turns the file's choices into distributions; equal rows are evaluated and checked once."""

    def __init__(self, compiler: Compiler, table: DistributionTable, file_name: str) -> None:
        self.table = table
        self._compiler = compiler
        self._file_name = file_name
        self._known: dict[object, tuple[Command, list[int]]] = {}

    def choice(self, written: DrnChoice) -> Choice:
        """With the targets still numbered as in the file."""
        key = (written.action, *written.probabilities)
        command, kept = self._known.get(key) or self._known.setdefault(key, self._evaluate(written))
        targets = [written.targets[position] for position in kept]
        distribution = self.table.add(targets, [command.probabilities[position] for position in kept], [command])
        return Choice(written.action, tuple(dict.fromkeys(targets)), distribution)

    def _evaluate(self, written: DrnChoice) -> tuple[Command, list[int]]:
        action = f"action {shorten(written.action)}" if written.action else "an action"
        here = f"{action} at {self._file_name}:{written.line}"
        try:
            terms = tuple(closures.evaluator(self._compiler.probability(node))(()) for node in written.probabilities)
        except DivisionByZero:
            raise InputError(f"{here} has a division by zero in a probability") from None
        except InputError as error:
            raise InputError(f"{here} cannot evaluate a probability: {error}") from None
        terms = self.table.checked(Command(here, terms)).probabilities
        # Rows on many lines share this command, so its lasting origin names none of them.
        command = Command(f"{action} in {self._file_name}", terms)
        return command, [position for position, term in enumerate(terms) if not self.table.vanishes(term)]

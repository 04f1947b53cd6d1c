"""A PRISM file as a program: renamed modules are written out and the system block is flattened."""

from collections.abc import Mapping, Sequence

from exactprc.errors import InputError, located, suggestion
from exactprc.language.building import Origin, ProgramFile
from exactprc.language.parser import FUNCTIONS, parse_model
from exactprc.language.syntax import (
    Assignment,
    BlockBody,
    Branch,
    Declaration,
    GuardedCommand,
    ModelProgram,
    Module,
    Node,
    ParsedFile,
    RenamedModule,
    Synchronisation,
    check_distinct,
    fold,
    reference,
)
from exactprc.limits import Limits
from exactprc.model.parametric import ModelType
from exactprc.words import shorten

_Steps = dict[str, list[tuple[tuple[int, str], ...]]]
"""For each action of a process, the ways to take it. A blocked action has none but is still in the alphabet."""


def read_prism(text: str, origin: Origin) -> ProgramFile:
    """The file as a program that can be built."""
    return ProgramFile(_expand(parse_model(text, origin.name, origin.limits), origin.name, origin.limits), origin)


def _expand(file: ParsedFile, file_name: str, limits: Limits) -> ModelProgram:
    if not file.modules:
        raise InputError(f"{file_name} has no module; is it a model in the PRISM language?")
    check_distinct(file.modules)
    modules = _write_out(file)
    variables = [*file.global_variables, *(variable for module in modules for variable in module.variables)]
    check_distinct([*file.definitions, *variables])
    for definition in file.definitions:
        if definition.name in ('"init"', '"deadlock"'):
            raise InputError(f"{definition.place}: the label {definition.name} is built in; choose another name")
    _check_ownership(modules)
    for variable in variables:
        if file.init and variable.initial:
            raise InputError(f"{variable.place}: {variable.name} has an initial value, but there is an init block")
    written = file.systems.get("") or next(iter(file.systems.values()), None)
    system = written or BlockBody(_all_in_parallel(modules), file_name)
    with located(system.place):
        steps = _compose(system.body, modules, file.systems, limits)
    return ModelProgram(
        type=file.model_type or ModelType.MDP,
        definitions=file.definitions,
        variables=variables,
        modules=[module.commands for module in modules],
        synchronisations=[Synchronisation(action, parts) for action, ways in steps.items() for parts in ways],
        init=file.init,
    )


def _check_ownership(modules: Sequence[Module]) -> None:
    owners = {variable.name: module.name for module in modules for variable in module.variables}
    for module in modules:
        for command in module.commands:
            for name in (each.variable for branch in command.branches for each in branch.assignments):
                if owners.get(name, module.name) != module.name:
                    raise InputError(f"{command.origin}: {name} belongs to module {owners[name]}; make it global")


def _write_out(file: ParsedFile) -> list[Module]:
    formulas = {each.name: each.body for each in file.definitions if each.kind == "formula" and each.body}
    modules = {module.name: module for module in file.modules if isinstance(module, Module)}
    for module in file.modules:
        if isinstance(module, RenamedModule):
            with located(module.place):
                if module.base not in modules:
                    near = suggestion(module.base, modules)
                    raise InputError(f"there is no module '{shorten(module.base)}' to rename{near}")
                modules[module.name] = _Renamer(module, formulas).module(modules[module.base])
    return [modules[module.name] for module in file.modules]


class _Renamer:
    """Copies a module with all names replaced at once. Formulas are expanded first, as in PRISM."""

    def __init__(self, target: RenamedModule, formulas: Mapping[str, Node]) -> None:
        for old, new in target.renaming.items():
            if old in formulas or new in formulas:
                name = old if old in formulas else new
                raise InputError(f"the formula {name} cannot be in a renaming; rename the variables that it reads")
        self._target = target
        self._formulas = formulas
        self._done: dict[Node, Node] = {}

    def module(self, base: Module) -> Module:
        for variable in base.variables:
            if variable.name not in self._target.renaming:
                raise InputError(f"the variable {variable.name} of module {base.name} needs a new name")
        variables = tuple(map(self._variable, base.variables))
        return Module(self._target.name, variables, tuple(map(self._command, base.commands)), self._target.place)

    def _name(self, name: str) -> str:
        return self._target.renaming.get(name, name)

    def _variable(self, variable: Declaration) -> Declaration:
        bounds = tuple(map(self._expression, variable.bounds))
        initial = variable.initial and self._expression(variable.initial)
        return Declaration(self._name(variable.name), variable.type, bounds, initial, self._target.place)

    def _command(self, command: GuardedCommand) -> GuardedCommand:
        branches = tuple(
            Branch(self._expression(weight), tuple(map(self._assignment, assignments)))
            for weight, assignments in command.branches
        )
        place = f"{command.place} (as renamed in {self._target.name})"
        return GuardedCommand(self._name(command.action), self._expression(command.guard), branches, place)

    def _assignment(self, assignment: Assignment) -> Assignment:
        return Assignment(self._name(assignment.variable), self._expression(assignment.value))

    def _expression(self, node: Node) -> Node:
        return fold(node, self._children, self._combine, self._done)

    def _children(self, node: Node) -> tuple[Node, ...]:
        is_formula = node.operator == "name" and node.value in self._formulas
        return (self._formulas[node.value],) if is_formula else node.operands

    def _combine(self, node: Node, operands: list[Node]) -> Node:
        if node.operator == "name":
            return operands[0] if operands else reference(self._name(node.value))
        operator = node.operator
        # PRISM lets a renaming exchange functions, as in [min=max].
        if operator in FUNCTIONS and FUNCTIONS.get(self._name(operator)) == FUNCTIONS[operator]:
            operator = self._name(operator)
        return Node(operator, tuple(operands), node.value)


def _all_in_parallel(modules: Sequence[Module]) -> Node:
    system = reference(modules[0].name)
    for module in modules[1:]:
        system = Node("parallel", (system, reference(module.name)))
    return system


def _compose(system: Node, modules: Sequence[Module], named: Mapping[str, BlockBody], limits: Limits) -> _Steps:
    indices = {module.name: index for index, module in enumerate(modules)}
    used: set[str] = set()

    def children(node: Node) -> tuple[Node, ...]:
        return (named[node.value].body,) if node.operator == "name" and node.value in named else node.operands

    def combine(node: Node, parts: list[_Steps]) -> _Steps:
        if node.operator != "name":
            return _relabel(parts[0], node.value) if node.operator == "relabel" else _join(parts, node.value, limits)
        if node.value in used:
            raise InputError(f"the system block names {node.value} more than once")
        used.add(node.value)
        if parts:
            return parts[0]
        if node.value not in indices:
            raise InputError(f"there is no module '{shorten(node.value)}'{suggestion(node.value, [*indices, *named])}")
        index = indices[node.value]
        return {command.action: [((index, command.action),)] for command in modules[index].commands}

    steps = fold(system, children, combine, {})
    if unused := [name for name in indices if name not in used]:
        raise InputError(f"the system block leaves out module {', '.join(unused)}")
    return steps


def _relabel(steps: _Steps, renaming: Mapping[str, str]) -> _Steps:
    result: _Steps = {}
    for action, ways in steps.items():
        result.setdefault(renaming.get(action, action), []).extend(ways)
    return result


def _join(parts: list[_Steps], shared: Sequence[str] | None, limits: Limits) -> _Steps:
    """Parallel composition on the `shared` actions, or if None on those that both sides have."""
    left, right = parts
    result = dict(left)
    for action in [*right, *(action for action in shared or () if action in left and action not in right)]:
        first, second = left.get(action, []), right.get(action, [])
        if action and (action in left if shared is None else action in shared):
            if len(first) * len(second) > limits.max_states:
                raise limits.exceeded("max_states", f"the number of ways to synchronise on [{action}]")
            result[action] = [one + other for one in first for other in second]
        else:
            result[action] = first + second
    return result

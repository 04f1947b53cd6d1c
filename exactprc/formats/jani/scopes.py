"""The model and each instance of an automaton: its variables, its locations and the meaning of its names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from exactprc.errors import InputError, located, suggestion, warn
from exactprc.formats.jani import values
from exactprc.formats.jani.constants import Constants, Naming, base_type, declared_value
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.expressions import Expansion, Translator, outside
from exactprc.formats.jani.schema import by_name, check_keys
from exactprc.formats.jani.values import Value, Write
from exactprc.language.initial import UNBOUNDED
from exactprc.language.syntax import Declaration, Definition, Node, conjuncts, fold
from exactprc.words import shorten


@dataclass(eq=False)
class JaniVariable:
    """`in_state` and `in_step` are the names of its elements. They differ for a transient variable, which has its
    location's value in a state, but starts each step at its initial value."""

    source: JsonObject
    home: "JaniScope"
    initial: "Value | None"
    in_state: Value
    in_step: Value

    @property
    def is_transient(self) -> bool:
        return self.in_step is not self.in_state


class Network:
    """What all scopes share. The two `read_` fields gather the variables that translations have met, in order."""

    def __init__(self, expansion: Expansion, naming: Naming, constants: Constants) -> None:
        self.expansion = expansion
        self.nodes = expansion.nodes
        self.naming = naming
        self.constants = constants
        self.variables: list[JaniVariable] = []
        self.read_in_state: dict[JaniVariable, None] = {}
        self.read_in_step: dict[JaniVariable, None] = {}


class JaniScope:
    """`translator` is for guards, probabilities and properties; `step_translator` is for assignments."""

    def __init__(
        self, network: Network, source: JsonObject, prefix: str = "", outer: "JaniScope | None" = None
    ) -> None:
        self.network = network
        self.source = source
        self.variables: dict[str, JaniVariable] = {}
        self.locations = {name: at for at, name in enumerate(by_name(source.objects("locations"), "location"))}
        self.location = ""
        self._nodes = network.nodes
        self._prefix = prefix
        self._outer = outer
        functions, expansion = source.objects("functions"), network.expansion
        self.translator: Translator = Translator(
            expansion, self.resolve, functions, outer.translator if outer else None
        )
        self.step_translator: Translator = Translator(
            expansion, partial(self.resolve, in_step=True), functions, outer.step_translator if outer else None
        )

    def declare_variables(self) -> None:
        naming = self.network.naming
        if len(self.locations) > 1:
            self.location = naming.fresh(f"{self._prefix}location")
            naming.offer_flattened(f"{self._prefix}location", self.location, self.source.place)
        for written, source in by_name(self.source.objects("variables"), "variable").items():
            name = naming.variable(written, self._prefix)
            is_renamed = name != naming.variable(written, "")
            naming.offer_flattened(self._prefix + written if is_renamed else written, name, source.place)
            initial = declared_value(source, "initial-value", self.translator)
            shape = initial or self._nodes.true
            in_state = in_step = values.named_like(shape, name, self._nodes.name)
            if source.get("transient", bool, False):
                in_step = values.named_like(shape, naming.fresh(f"{written} in a step"), self._nodes.name)
            self.variables[written] = JaniVariable(source, self, initial, in_state, in_step)
            self.network.variables.append(self.variables[written])

    def location_names(self) -> list[Definition]:
        """The definitions by which conditions may name its locations."""
        named = self.locations.items() if self.location else ()
        place, literal = self.source.place, self._nodes.literal
        return [Definition("location", f"{self.location}={name}", None, literal(at), place) for name, at in named]

    def resolve(self, name: str, *, in_step: bool = False) -> Value:
        if name not in self.variables and name in self.network.constants.values:
            return self.network.constants.values[name]
        variable = self._variable(name)
        (self.network.read_in_step if in_step else self.network.read_in_state)[variable] = None
        return variable.in_step if in_step else variable.in_state

    def _variable(self, name: str) -> JaniVariable:
        visible = (self._outer.variables if self._outer else {}).get(name)
        if found := self.variables.get(name, visible):
            return found
        # Some tools let properties and other automata read a local variable. That is clear if only one has the name.
        others = [each for each in self.network.variables if each.source.get("name") == name]
        if len(others) == 1:
            return others[0]
        if others:
            raise InputError(f"'{shorten(name)}' is local to several automata, and means nothing outside them")
        known = [*self.network.constants.values, *(each.source.get("name") for each in self.network.variables)]
        raise InputError(f"there is no variable or constant '{shorten(name)}'{suggestion(name, known)}")

    def position(self, owner: JsonObject, name: object) -> Node:
        if not isinstance(name, str) or name not in self.locations:
            near = f" '{shorten(name)}'{suggestion(name, self.locations)}" if isinstance(name, str) else " like that"
            raise owner.error(f"there is no location{near}")
        return self._nodes.literal(self.locations[name])

    def is_at(self, owner: JsonObject, name: object) -> Node:
        position = self.position(owner, name)
        return self._nodes.apply("=", self._nodes.name(self.location), position) if self.location else self._nodes.true

    def target(self, assignment: JsonObject) -> JaniVariable:
        name = _left_side(assignment)[0]
        with located(assignment.place):
            if name not in self.variables and name in self.network.constants.values:
                raise InputError(f"{shorten(name)} is a constant, and cannot be assigned")
            return self._variable(name)

    def writes(self, assignment: JsonObject, *, in_step: bool) -> Iterator[tuple[Node, Write]]:
        """Each element that the assignment may set, and when and to what it does."""
        variable, translator = self.target(assignment), self.step_translator if in_step else self.translator
        places = [(self._nodes.true, variable.in_step if in_step else variable.in_state)]
        for access in _left_side(assignment)[1]:
            index = translator.field(access, "index")
            places = [inner for test, array in places for inner in self._places(test, array, index, access)]
        value = translator.value(assignment, "value")
        if variable.is_transient:
            value = variable.home.translator.fitted(value, variable.source)
        for test, place in places:
            with located(assignment.place):
                pairs = list(values.paired(place, value))
            yield from ((element, Write(test, each)) for element, each in pairs)

    def _places(self, test: Node, array: Value, index: Node, access: JsonObject) -> Iterator[tuple[Node, Value]]:
        nodes, expansion = self._nodes, self.network.expansion
        if isinstance(array, Node):
            raise access.error("only an array has elements")
        if (position := expansion.position(index, len(array))) is not None:
            yield test, array[position]
            return
        expansion.spend(len(array), access)
        valid = nodes.require(values.is_index(nodes, index, len(array)), index, outside(access))
        for position, element in enumerate(array):
            yield nodes.all([test, nodes.apply("=", valid, nodes.literal(position))]), element

    def declarations(self) -> Iterator[Declaration]:
        """Its part of the state."""
        literal = self._nodes.literal
        starts = self._starts()
        if self.location:
            bounds = (literal(0), literal(len(self.locations) - 1))
            start = self.position(self.source, starts[0]) if len(starts) == 1 else None
            yield Declaration(self.location, "int", bounds, start, self.source.place)
        for variable in self.variables.values():
            if not variable.is_transient:
                yield from self._declared(variable)

    def _declared(self, variable: JaniVariable) -> Iterator[Declaration]:
        source, literal = variable.source, self._nodes.literal
        if base_type(source) == "double":
            raise source.error(f"the variable {shorten(source.get('name'))} is real; use a bounded int or bool")
        low, high = self.translator.bounds(source)
        bounds = (low or literal(UNBOUNDED[0]), high or literal(UNBOUNDED[1])) if low or high else ()
        starts = values.elements(variable.initial) if variable.initial else [None]
        for element, start in zip(values.elements(variable.in_state), starts, strict=True):
            yield Declaration(element.value, base_type(source), bounds, start, source.place)

    def initial_condition(self) -> Node:
        places = [self.is_at(self.source, name) for name in self._starts()]
        is_at_start = self._nodes.any(places) if len(places) > 1 else self._nodes.true
        return self._nodes.all([is_at_start, self.restriction])

    @cached_property
    def restriction(self) -> Node:
        """Its `restrict-initial`. That of an automaton has no effect on global variables."""
        whole = self.translator.wrapped(self.source, "restrict-initial", True)
        if self._outer is None:
            return whole
        shared = {name for each in self._outer.variables.values() for name in values.elements(each.in_state)}

        def owners(node: Node, parts: list[set[bool]]) -> set[bool]:
            """For each variable that is read, whether it is global."""
            is_variable = node.operator == "name" and node not in self._nodes.constant
            return {node in shared} if is_variable else set().union(*parts)

        parts, read = conjuncts(whole), dict[Node, set[bool]]()
        kept = [part for part in parts if fold(part, lambda node: node.operands, owners, read) != {True}]
        if len(kept) < len(parts):
            warn(
                f"{self.source.place}: what an automaton's restrict-initial says of global variables alone is ignored, "
                "as JANI specifies, though Storm obeys it; to restrict them, move it to the model's restrict-initial"
            )
        return self._nodes.all(kept)

    def _starts(self) -> list[object]:
        if self._outer is None:
            return []
        starts: list[object] = self.source.get("initial-locations", list)
        if not starts:
            raise self.source.error("there is no initial location")
        return starts


def _left_side(assignment: JsonObject) -> tuple[str, list[JsonObject]]:
    """The name of the variable, and the accesses to it from the outermost array inwards."""
    owner, key, accesses = assignment, "ref", list[JsonObject]()
    while isinstance(inner := owner.get(key), JsonObject):
        if inner.get("op", str) != "aa":
            raise inner.error(f"assigning to '{shorten(inner.get('op'))}' is not supported")
        check_keys(inner, "op", "exp", "index")
        owner, key = inner, "exp"
        accesses.insert(0, inner)
    return owner.get(key, str), accesses

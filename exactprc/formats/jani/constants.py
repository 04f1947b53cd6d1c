"""The names of a JANI model, and its constants, with their values where the shape of the model depends on them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from exactprc.formats.jani import values
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.expressions import Translator, depth_of, element_type
from exactprc.formats.jani.schema import by_name
from exactprc.formats.jani.values import Nodes, Value
from exactprc.language.compiler import Compiler
from exactprc.language.constants import bind_constants
from exactprc.language.names import flattened, name_text, respelled
from exactprc.language.syntax import Bounds, Definition, Node, Type, reference
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.words import shorten, unused_name

_TYPES: dict[str, Type] = {"bool": "bool", "int": "int", "real": "double"}


class Naming:
    """The names in the program: each name of the file keeps its own, and the generated ones avoid them all.

    A local variable keeps its name unless something else has it too.
    """

    def __init__(self, model: JsonObject, automata: Sequence[JsonObject]) -> None:
        variables = [each.get("name", str) for owner in (model, *automata) for each in owner.objects("variables")]
        constants = [each.get("name", str) for each in model.objects("constants")]
        self._uses = Counter([*variables, *constants])
        self._declared = {name_text(name) for name in self._uses}
        kept = [*constants, *(each.get("name", str) for each in model.objects("variables"))]
        kept += [name for name in variables if self._uses[name] == 1]
        self._taken = {name_text(name) for name in kept} | {name.partition("[")[0] for name in constants}
        self._others: list[tuple[str, str, str]] = []

    def constant(self, name: str, place: str) -> str:
        """The constant's name in the program.

        As it is written, for --const and the columns of samples, unless that could be taken for something else.
        """
        spelled = name_text(name)
        array, bracket, _ = name.partition("[")
        if name == spelled or name.startswith(('"', "`")) or (bracket and array in self._declared):
            return spelled
        self._taken.add(name)
        self._others.append((spelled, name, place))
        return name

    def variable(self, name: str, prefix: str) -> str:
        return self.fresh(prefix + name) if prefix and self._uses[name] > 1 else name_text(name)

    def fresh(self, wanted: str) -> str:
        name = name_text(unused_name(wanted, lambda each: name_text(each) in self._taken))
        self._taken.add(name)
        return name

    def offer_flattened(self, written: str, name: str, place: str) -> None:
        if flattened(written) not in self._taken:
            self._others.append((flattened(written), name, place))

    def aliases(self, defined: set[str]) -> list[Definition]:
        """The other spellings of `defined` names that can mean only one thing."""
        uses = Counter(other for other, _, _ in self._others)
        return [
            Definition("alias", other, None, reference(name), place)
            for other, name, place in self._others
            if uses[other] == 1 and name in defined and other not in defined
        ]


class Constants:
    """`were_read` tells that the translation holds only for the `given` values and `parameters`."""

    def __init__(
        self, limits: Limits, given: Mapping[str, str] | None = None, parameters: Collection[str] = ()
    ) -> None:
        self.values: dict[str, Value] = {}
        self.definitions: list[Definition] = []
        self.bounds: list[Bounds] = []
        self.were_read = False
        self.nodes = Nodes()
        self._limits = limits
        self._given = given or {}
        self._parameters = parameters
        self._spellings: dict[str, str] = {}
        self._compiler: Compiler | None = None

    def declare(self, model: JsonObject, naming: Naming, translator: Translator) -> None:
        declared = by_name(model.objects("constants"), "constant")
        for name, constant in declared.items():
            if not element_type(constant)[1]:
                self._spellings[name_text(name)] = naming.constant(name, constant.place)
                self.values[name] = self._reference(self._spellings[name_text(name)])
        for name, constant in declared.items():
            body = declared_value(constant, "value", translator)
            if body and name not in self.values:
                self.values[name] = values.named_like(body, name_text(name), self._reference)
            low, high = translator.bounds(constant)
            bodies = values.elements(body) if body else [None]
            for element, each in zip(values.elements(self.values[name]), bodies, strict=True):
                self.definitions.append(
                    Definition("constant", element.value, base_type(constant), each, constant.place)
                )
                if low or high:
                    self.bounds.append(Bounds(element.value, low, high, constant.place))
            self._compiler = None

    def whole(self, node: Node) -> int:
        if node.operator == "literal" and type(node.value) is int:
            return node.value
        self.were_read = True
        self._compiler = self._compiler or self._bound_compiler()
        number: int = self._compiler.fixed(node, "int", "the length of an array")
        return number

    def _reference(self, name: str) -> Node:
        return self.nodes.name(name, is_constant=True)

    def _bound_compiler(self) -> Compiler:
        """A compiler for the constants so far. A name that is not among them is left for the build to judge."""
        compiler = Compiler(FunctionTable(self._limits), self.definitions)
        known = compiler.definitions
        meant = {
            key if key in known else self._spellings.get(respelled(key)): text for key, text in self._given.items()
        }
        given = {name: text for name, text in meant.items() if name is not None and name in known}
        bind_constants(compiler, given, [name for name in self._parameters if name in known])
        return compiler


def base_type(declaration: JsonObject) -> Type:
    written = element_type(declaration)[0]
    if isinstance(written, JsonObject):
        written = written.get("base", str) if written.get("kind") == "bounded" else written.get("kind")
    if not isinstance(written, str) or written not in _TYPES:
        found = f", not {shorten(written)}" if isinstance(written, str) else ""
        name = shorten(declaration.get("name", str))
        raise declaration.error(f"the type of {name} must be bool, int, real or an array of them{found}")
    return _TYPES[written]


def declared_value(declaration: JsonObject, key: str, translator: Translator) -> "Value | None":
    """A constant's value or a variable's initial one. It gives an array its length."""
    depth, name = element_type(declaration)[1], shorten(declaration.get("name", str))
    if key not in declaration:
        if depth:
            raise declaration.error(f'the array {name} has no "{key}", and so no fixed length')
        return None
    base_type(declaration)
    value = translator.value(declaration, key)
    if depth_of(value) != depth:
        raise declaration.error(f'the "{key}" of {name} does not have its type: only one is an array, or a deeper one')
    return value

"""The names in the program: each name of the file keeps its own, and the generated ones avoid them all."""

from collections import Counter
from collections.abc import Sequence

from exactprc.formats.jani.document import JsonObject
from exactprc.language.names import flattened, name_text
from exactprc.language.syntax import Definition, reference
from exactprc.words import unused_name


class Naming:
    """A local variable keeps its name unless something else has it too."""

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

"""The probabilities of a DRN file's choices."""

from exactprc.errors import InputError
from exactprc.formats.drn.syntax import DrnChoice
from exactprc.language import closures
from exactprc.language.arithmetic import DivisionByZero
from exactprc.language.compiler import Compiler
from exactprc.language.distributions import DistributionTable
from exactprc.model.parametric import Choice, Command
from exactprc.rationals import shorten


class Rows:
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

"""The rates and probabilities of a tree as terms, and the checks that depend on their values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from exactprc.errors import InputError, located, warn
from exactprc.formats.galileo.structure import Structure
from exactprc.language import closures
from exactprc.language.compiler import Compiler
from exactprc.language.syntax import Bounds, literal, reference
from exactprc.model.fault_tree import Element, FaultTree


class Rates(NamedTuple):
    """Terms, or None for what is 0. If dormancy changes the rate, the spare's input `module` wakes the event."""

    active: int | None
    dormant: int | None
    repair: int | None
    module: str | None


@dataclass(frozen=True, eq=False)
class Link:
    """Once `trigger` has failed, or without one at the start, `event` fails with the probability `chance`, a term."""

    owner: Element
    trigger: str | None
    event: str
    chance: int


class Quantities:
    """The `rates` of each event, and a link for each dependent event and each event with a `prob`."""

    def __init__(self, structure: Structure, compiler: Compiler) -> None:
        self.functions = compiler.table
        self.one = self.functions.constant(1)
        self._structure, self._compiler = structure, compiler
        self.rates: Mapping[str, Rates] = {each.name: self._rates(each) for each in structure.of_kind("event")}
        self.links = list(self._links())
        self._check_repairs()
        self._check_phases()

    def _term(self, element: Element, key: str) -> int | None:
        if key not in element.constants:
            return None
        with located(element.place):
            term: int = closures.evaluator(self._compiler.probability(reference(element.constants[key])))(())
        return None if self.functions.constant_value(term) == 0 else term

    def _rates(self, event: Element) -> Rates:
        active, repair = self._term(event, "lambda"), self._term(event, "repair")
        heads = self._structure.standby.get(event.name)
        factor = self._term(event, "dorm") if "dorm" in event.constants else self.one
        if active is not None and heads:
            self._check_dormancy(event, factor, heads)
        if active is None or not heads or factor == self.one:
            return Rates(active, active, repair, None)
        dormant = None if factor is None else self.functions.apply("mul", factor, active)
        return Rates(active, dormant, repair, heads[0])

    def _check_dormancy(self, event: Element, factor: int | None, heads: tuple[str, ...]) -> None:
        structure = self._structure
        gates = [each for each in structure.of_kind("spare") if heads[0] in each.inputs[1:]]
        words = {each.word for each in gates}
        if "dorm" not in event.constants and "csp" in words:
            raise InputError(
                f"{event.place}: {event.name} is a cold spare without dorm=, and tools differ on whether it can fail "
                "while it waits; add dorm=0"
            )
        if "dorm" not in event.constants and words - {"hsp"}:
            warn(f"{event.place}: the spare {event.name} has no dorm=, so it fails at its full rate while it waits")
        for word, usual in (("csp", None), ("hsp", self.one)):
            if word in words and heads[0] == event.name and factor != usual:
                warn(f"{event.place}: the dorm= of {event.name} decides how it waits, although its gate is a {word}")
        if factor != self.one:
            self._check_module(event, heads)

    def _check_module(self, element: Element, heads: tuple[str, ...]) -> None:
        """Refuse a dormant element unless one spare's input, and no other part of the tree, says when it wakes."""
        structure, head = self._structure, heads[0]
        owners = [each for each in structure.of_kind("spare") if head in each.inputs]
        if len(heads) > 1:
            fault = f"the inputs {head} and {heads[1]} of spare gates share a part"
        elif head in structure.main:
            fault = f"the spare {head} shares a part with the rest of the tree"
        elif element.name not in structure.below[head]:
            fault = f"it shares a gate with a part of the spare {head}"
        else:
            for gate in (each for each in owners if each.name in structure.standby):
                self._check_module(gate, structure.standby[gate.name])
            return
        raise InputError(
            f"{element.place}: it is not defined when {element.name} stops being dormant, since {fault}; "
            "keep them apart, and link them with an fdep"
        )

    def _links(self) -> Iterator[Link]:
        for each in self._structure.of_kind("event", "dependency"):
            chance = self.one if each.word == "fdep" else self._term(each, "prob")
            if chance is not None and each.kind == "event":
                yield Link(each, None, each.name, chance)
            elif chance is not None:
                yield from (Link(each, each.inputs[0], name, chance) for name in dict.fromkeys(each.inputs[1:]))

    def _check_phases(self) -> None:
        """Storm lets all phases but the last run on whatever holds the event back, and no dependency skip them."""
        structure = self._structure
        unclear = {name: "can be dormant" for name, rates in self.rates.items() if rates.module}
        unclear |= {
            name: f"waits in the seq {each.name}" for each in structure.of_kind("seq") for name in each.inputs[1:]
        }
        unclear |= {link.event: f"depends on {link.trigger}" for link in self.links}
        for event in (each for each in structure.of_kind("event") if each.phases > 1 and each.name in unclear):
            raise InputError(
                f"{event.place}: {event.name} has phases and {unclear[event.name]}, and tools differ on what that "
                "means; write its phases as events of their own, under a csp"
            )

    def _check_repairs(self) -> None:
        structure = self._structure
        for name in (name for name, rates in self.rates.items() if rates.repair is not None):
            for each in structure.of_kind("pand", "por", "spare", "dependency", "seq", "mutex"):
                if any(name in structure.below[own] for own in each.inputs):
                    raise InputError(
                        f"{structure.tree.elements[name].place}: {name} is repaired, which has a meaning only under "
                        f"and, or and voting gates, but it lies under the {each.word} {each.name}"
                    )


def declared_bounds(tree: FaultTree) -> Iterator[Bounds]:
    """The range of each rate, probability and dormancy factor."""
    for each in tree.elements.values():
        for key, name in each.constants.items():
            yield Bounds(name, literal(0), literal(1) if key in ("prob", "dorm") else None, each.place)

"""The joint distribution of a study's parameters: a mixture of components, each a product of laws."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from exactprc.errors import InputError, located, suggestion
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.parametric import Defined
from exactprc.rationals import exact_number
from exactprc.sampling.law_syntax import is_pattern, matching, matching_groups, parse_distribution, written_names
from exactprc.sampling.laws import (
    Around,
    Dirichlet,
    Fixed,
    Law,
    check_weights,
)
from exactprc.sampling.quantiles import mean
from exactprc.words import describe, shorten

Entry = tuple[tuple[str, ...], Law]
"""A law and the parameters that it gives: several for a Dirichlet law, otherwise one."""


@dataclass(frozen=True)
class Component:
    """Independent laws, which apply with probability `weight`."""

    weight: Fraction
    parameters: tuple[Entry, ...]

    def __post_init__(self) -> None:
        for names, law in self.parameters:
            _check_entry(names, law)
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise InputError(f"the parameter {shorten(repeated[0])} is given more than one distribution")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for names, _ in self.parameters for name in names)


@dataclass(frozen=True)
class Mixture:
    """The paper's distribution over parameters. Independent parameters are a mixture of one component."""

    components: tuple[Component, ...]

    def __post_init__(self) -> None:
        check_weights([component.weight for component in self.components], "the mixture")
        _check_same_names(self.components)

    @property
    def names(self) -> tuple[str, ...]:
        return self.components[0].names

    @property
    def needs_model(self) -> bool:
        """Then it must be `expanded` before it can be drawn from."""
        return self.has_around or any(is_pattern(component.names) for component in self.components)

    @property
    def posteriors(self) -> dict[str, Law]:
        """The laws that follow from field data, by the names of their parameters."""
        return {",".join(names): law for each in self.components for names, law in each.parameters if law.data}

    @property
    def has_around(self) -> bool:
        return any(isinstance(law, Around) for component in self.components for _, law in component.parameters)


def independent(specs: Mapping[str, object], limits: Limits = DEFAULT_LIMITS) -> Mixture:
    """Independent parameters. A value is the text of a law, a law, or a number.

    >>> independent({"p": "uniform(0.1, 0.5)", "a,b": "dirichlet(1, 2)"}).names
    ('p', 'a', 'b')
    """
    return Mixture((Component(Fraction(1), _entries(specs, limits)),))


def mixture(parts: Sequence[tuple[Fraction, Mapping[str, object]]], limits: Limits = DEFAULT_LIMITS) -> Mixture:
    """A mixture of (weight, laws) parts. A part of weight 0 is checked and left out."""
    components = []
    for number, (weight, specs) in enumerate(parts, 1):
        with located(f"mixture component {number}"):
            components.append(Component(weight, _entries(specs, limits)))
    _check_same_names(components)
    return Mixture(tuple(component for component in components if component.weight))


def expanded(
    base: Mixture, parameters: Sequence[str], defined: Callable[[], Mapping[str, Defined]] | None = None
) -> Mixture:
    """With the law of each pattern given to all that it matches, unless they have a law under their own names.

    Patterns match the open `parameters`. Those of `around` match the doubles that are `defined`, and take their values.
    """
    if not base.needs_model:
        return base
    if base.has_around and defined is None:
        raise InputError(
            "around(...) needs the model's file; use load_study, or lognormal(median=..., error_factor=...)"
        )
    values = defined() if defined and base.has_around else {}
    components = []
    for component in base.components:
        named, entries = set(component.names), list[Entry]()
        for names, law in component.parameters:
            if isinstance(law, Around):
                entries += _around(names[0], law, values, named)
            else:
                groups = matching_groups(names, parameters, named) if is_pattern(names) else [names]
                entries += [(group, law) for group in groups]
        components.append(Component(component.weight, tuple(entries)))
    return Mixture(tuple(components))


def _around(written: str, law: Around, defined: Mapping[str, Defined], named: Collection[str]) -> list[Entry]:
    """The lognormal laws that `around` stands for."""
    if is_pattern([written]):
        if not (matches := matching(written, defined)):
            listing = shorten(", ".join(defined), 100) or "none"
            raise InputError(f"the pattern {shorten(written)} matches no double that the model defines: {listing}")
        # A constant such as q = 1 - p follows those that it is computed from, and no factor moves 0.
        free = [name for name in matches if name not in named and not defined[name].is_given]
        uncertain = {*free, *named}
        names = [name for name in free if defined[name].value and defined[name].uses.isdisjoint(uncertain)]
    else:
        names = [written]
    entries: list[Entry] = []
    for name in names:
        if not (value := defined[name].value if name in defined else None) or value < 0:
            hint = suggestion(name, defined.keys() - {name}) or "; write lognormal(median=..., error_factor=...)"
            raise InputError(
                f"around(...) needs the positive rational value that the model gives the double {shorten(name)}, and "
                f"it gives none{hint}"
            )
        entries.append(((name,), law.at(value)))
    return entries


def joined(base: Mixture | None, new: Mixture) -> Mixture:
    """`base` with the independent laws of `new` in every component, in place of any for the same parameters."""
    if base is None:
        return new
    position = {name: index for index, name in enumerate(base.names)}
    components = []
    for component in base.components:
        entries = [*_kept(component, set(new.names)), *new.components[0].parameters]
        entries.sort(key=lambda entry: position.get(entry[0][0], len(position)))
        components.append(Component(component.weight, tuple(entries)))
    return Mixture(tuple(components))


def without(base: Mixture | None, names: Iterable[str]) -> Mixture | None:
    """`base` without these parameters; None if it has no others."""
    if base is None:
        return None
    dropped = set(names)
    rest = Mixture(tuple(Component(each.weight, _kept(each, dropped)) for each in base.components))
    return rest if rest.names else None


def restricted(base: Mixture | None, known: Collection[str]) -> Mixture | None:
    """`base` with only its patterns and the parameters that are `known`; None if that leaves nothing."""
    names = (name for component in (base.components if base else ()) for name in component.names)
    return without(base, [name for name in names if name not in known and not is_pattern([name])])


def _kept(component: Component, dropped: set[str]) -> tuple[Entry, ...]:
    for names, _ in component.parameters:
        if not dropped.isdisjoint(names) and not dropped.issuperset(names):
            raise InputError(f"{', '.join(names)} share one Dirichlet law and sum to 1; replace all of them or none")
    return tuple(entry for entry in component.parameters if dropped.isdisjoint(entry[0]))


def _entries(specs: Mapping[str, object], limits: Limits) -> tuple[Entry, ...]:
    if not isinstance(specs, Mapping):
        raise InputError(f"expected a dictionary such as {{'p': 'uniform(0, 1)'}}, not {describe(specs)}")
    entries: list[Entry] = []
    for key, spec in specs.items():
        label = ",".join(map(str, key)) if isinstance(key, tuple) else str(key)
        with located(f"parameter {shorten(label)}"):
            if isinstance(spec, str):
                spec = parse_distribution(spec, limits)
            law = spec if isinstance(spec, Law) else Fixed(exact_number(spec, "its value"))
            names = written_names(label)
        is_family = "," not in label and not isinstance(law, Dirichlet)
        entries += [((name,), law) for name in names] if is_family else [(names, law)]
    return tuple(entries)


def _check_entry(names: tuple[str, ...], law: Law) -> None:
    label = shorten(",".join(names))
    # A name labels its random bits, and labels that start with "#" are kept for other draws.
    if not all(name and name.isprintable() and not name.startswith("#") for name in names):
        raise InputError(f"{label!r} cannot name a parameter")
    if isinstance(law, Dirichlet):
        if len(names) != len(law.alphas):
            raise InputError(
                f"parameter {label}: a Dirichlet law of {len(law.alphas)} shapes needs as many names, "
                f"joined by commas as in 'a,b,c', but has {len(names)}"
            )
    elif len(names) != 1:
        raise InputError(f"parameters {label}: only a Dirichlet law gives several at once; give each its own law")


def _check_same_names(components: Sequence[Component]) -> None:
    if any(is_pattern(component.names) for component in components):
        return
    everywhere = dict.fromkeys(name for component in components for name in component.names)
    for number, component in enumerate(components, 1):
        given = set(component.names)
        if missing := [name for name in everywhere if name not in given]:
            raise InputError(
                f"mixture component {number} does not give {shorten(', '.join(missing))}; "
                "every component must give the same parameters"
            )


def mean_point(mixture: Mixture) -> dict[str, Fraction]:
    """The mean of each parameter."""
    point = dict.fromkeys(mixture.names, Fraction(0))
    for component in mixture.components:
        for names, law in component.parameters:
            means = [each / sum(law.alphas) for each in law.alphas] if isinstance(law, Dirichlet) else [mean(law)]
            for name, value in zip(names, means, strict=True):
                point[name] += component.weight * value
    return point

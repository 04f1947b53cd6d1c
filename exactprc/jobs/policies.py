"""The steps of `--policy` in order: find out what is meant, choose or read it, save it, and restrict the model."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from exactprc.errors import InputError, located, suggestion, warn
from exactprc.files import PathLike, check_outputs, write_text
from exactprc.formats.policies.rules import LINE, Rule, Valuation, strategy_rules
from exactprc.formats.policies.storm import scheduler_rules
from exactprc.formats.policies.table import table_rules, table_text
from exactprc.formats.study import SAFEST
from exactprc.formats.text import read_text
from exactprc.jobs.recipe import Recipe
from exactprc.language.properties import Property, find_property
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP, check_parameters
from exactprc.model.source import FixedPolicy
from exactprc.policy.listed import listed_choices
from exactprc.policy.optimal import GAP, Whole, optimal_policy, property_objective, safest, transferred
from exactprc.policy.restriction import Kept, deciding_states, restricted
from exactprc.progress import detail
from exactprc.rationals import Point, exact_number, exact_text, point_text
from exactprc.words import describe, plural, shorten


class Centre(NamedTuple):
    """Where an optimal policy is chosen unless the caller says otherwise: `name` completes "at ..."."""

    point: Point
    name: str


class Optimal(str):
    """A policy from a record, which cannot name a file."""

    __slots__ = ()


def with_policy(
    model: ParametricMDP,
    policy: PathLike | None,
    at: Mapping[str, object] | None,
    save: PathLike | None,
    centre: Callable[[], Centre],
    recipe: Recipe | None,
) -> ParametricMDP:
    """The model restricted to the policy, if there is one. Without a `recipe`, only what was built of it is known."""
    if policy is None:
        if at or save is not None:
            raise InputError(f"{'--policy-at' if at else '--save-policy'} goes with --policy")
        return model
    if model.source.policy:
        raise InputError(f"the model is already restricted to {model.source.policy.description}")
    wanted = _meaning(policy, recipe)
    inputs = (*model.source.inputs, *([os.path.abspath(wanted)] if isinstance(wanted, Path) else ()))
    check_outputs([save], inputs)
    files = model.source.files
    if isinstance(wanted, Path):
        with detail(lambda: "reading the policy"):
            kept, fixed = _from_file(model, wanted, recipe)
        files += ((str(wanted), fixed.sha256),)
    else:
        with located(f"--policy '{shorten(str(policy), 200)}'"), detail(lambda: "choosing the policy"):
            kept, fixed = _optimal(model, wanted, str(policy).strip(), at or {}, centre, recipe)
    if not deciding_states(model):
        warn("no state of the model has a choice, so the policy changes nothing")
    if save is not None:
        write_text(save, table_text(model, ((state, each) for state, own in kept.items() for each in own)))
    return replace(restricted(model, kept), source=replace(model.source, policy=fixed, files=files, inputs=inputs))


def _meaning(policy: PathLike, recipe: Recipe | None) -> str | Property | Path:
    if isinstance(policy, os.PathLike):
        return Path(policy)
    if not isinstance(policy, str) or not policy.strip():
        raise InputError(f"the policy must be {SAFEST}, a property or a file, not {describe(policy)}")
    if policy.strip() == SAFEST:
        return SAFEST
    listed = recipe.properties if recipe else ()
    if found := find_property(listed, policy):
        return found
    if isinstance(policy, Optimal) or ("[" in policy and not os.path.exists(policy)):
        return str(policy)
    if os.path.exists(policy) or os.path.splitext(policy)[1] or os.path.dirname(policy):
        return Path(policy)
    hint = suggestion(policy, [SAFEST, *(each.name for each in listed if each.name)])
    raise InputError(f"--policy takes {SAFEST}, a property or a file, and '{shorten(policy)}' is none of them{hint}")


def _from_file(model: ParametricMDP, path: Path, recipe: Recipe | None) -> tuple[Kept, FixedPolicy]:
    numbered = recipe.model_file.numbered_states if recipe else ()
    rules, sha256 = read_policy(path, model, numbered, model.functions.limits)
    kept = listed_choices(model, rules, recipe.widest if recipe else _as_built(model), is_numbered=bool(numbered))
    if deciding_states(model) and all(len(own) == len(model.choices[state]) for state, own in kept.items()):
        warn(f"{path} removes no action from the model")
    undecided = len(deciding_states(restricted(model, kept)))
    remark = f", which leaves a choice in {plural(undecided, 'state')}" if undecided else ""
    return kept, FixedPolicy(path.name, f"the policy in {path.name}{remark}", sha256=sha256)


def _optimal(
    model: ParametricMDP,
    wanted: str | Property,
    given: str,
    at: Mapping[str, Any],
    centre: Callable[[], Centre],
    recipe: Recipe | None,
) -> tuple[Kept, FixedPolicy]:
    if not hasattr(at, "items"):
        raise InputError(f"policy_at must be a dictionary from parameters to values, not {describe(at)}")
    stated = {str(name): exact_number(value, f"the parameter {name}") for name, value in at.items()}
    guide = model
    if recipe and not set(stated) <= set(model.parameters):
        recipe = recipe.opened(stated)
        guide = recipe.build()
    check_parameters(guide, stated)
    if wanted == SAFEST:
        if not model.source.effect:
            raise InputError("no effect is named, from which to keep safe; give one with --effect")
        objective, title = safest(guide), "the safest policy"
    else:
        guide, objective = property_objective(guide, wanted, recipe.whole if recipe else _as_built(model))
        text = wanted if isinstance(wanted, str) else wanted.text or f"the property {wanted.name}"
        title = f"the best policy for {shorten(' '.join(text.split()), 200)}"
    if not deciding_states(model):
        return {}, FixedPolicy(given, "the only policy")
    point, where = _point(guide, stated, centre)
    optimum = optimal_policy(guide, objective, point, where)
    proof = "proved optimal" if optimum.is_exact else f"proved within {GAP} of optimal"
    description = f"{title} at {where} ({proof} there)" if point else f"{title} ({proof})"
    record = {name: exact_text(value) for name, value in point.items()}
    return transferred(optimum.picks, guide, model), FixedPolicy(given, description, record)


def _point(model: ParametricMDP, stated: Point, centre: Callable[[], Centre]) -> Centre:
    needed = model.needed_parameters
    if set(needed) <= set(stated):
        point = {name: stated[name] for name in needed}
        return Centre(point, point_text(point) if len(point) <= 4 else "the values given")
    middle, name = centre()
    known = {**middle, **stated}
    if missing := [each for each in needed if each not in known]:
        raise InputError(
            f"the policy depends on the value of {shorten(', '.join(missing), 200)}; give a distribution, "
            f"or values as in --const {missing[0]}=... or --policy-at {missing[0]}=... (policy_at in Python)"
        )
    return Centre({each: known[each] for each in needed}, f"{point_text(stated)} and {name}" if stated else name)


def _as_built(model: ParametricMDP) -> Whole:
    def whole() -> ParametricMDP:
        if model.source.sha256 and model.source.effect:
            raise InputError("it is built only up to the effect; give the policy to load_model or load_study")
        return model

    return whole


def read_policy(
    path: PathLike, model: ParametricMDP, numbered: Sequence[Valuation], limits: Limits
) -> tuple[list[Rule], str]:
    """The rules and the hash of the file. The content decides its kind."""
    file = read_text(path, limits)
    text = file.text
    if re.match(r"""\s*(\[\s*[{\]]|\{\s*")""", text):
        return scheduler_rules(text, path, model, numbered), file.sha256
    if LINE.fullmatch(text.lstrip().partition("\n")[0].rstrip()):
        return strategy_rules(text, path, model), file.sha256
    return table_rules(text, path, model, limits), file.sha256

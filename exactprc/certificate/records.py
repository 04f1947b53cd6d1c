"""The records that state the model, the settings and the claims. docs/certificates.md is their specification."""

from collections.abc import Iterator
from typing import Any

from exactprc.causality.results import Causes
from exactprc.model.functions import Term
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.results import Analysis, Cause, Score
from exactprc.rationals import decimal_text, exact_text
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.study import Drawn, Samples, Study

Record = dict[str, Any]


def model_record(model: ParametricMDP) -> Record:
    source = model.source
    return {
        "source": {
            "name": source.name,
            "sha256": source.sha256,
            "effect": source.effect,
            "constants": sorted(source.constants.items()),
            "taken_over": source.taken_over,
            "repairs": source.repairs,
        },
        "states": [model.state_name(state) for state in range(len(model.choices))],
        "effect": sorted(model.effect),
        "terms": [_term(term) for term in model.functions.terms],
        "distributions": [
            list(dict.fromkeys([each.probabilities, *(command.probabilities for command in each.commands)]))
            for each in model.distributions
        ],
    }


def choice_records(model: ParametricMDP) -> Iterator[list[Record]]:
    for choices in model.choices:
        yield [{"action": action, "to": targets, "by": distribution} for action, targets, distribution in choices]


def study_record(study: Study, analysis: Analysis) -> Record:
    search = study.search
    drawn = None
    if isinstance(search, Drawn):
        drawn = {"seed": search.seed, "grid_digits": search.grid_digits, "mixture": _mixture(search.distribution)}
    settings = {"delta": exact_text(study.delta), "beta": exact_text(study.beta), "drawn": drawn}
    return {
        "study": {**settings, "search_origin": _origin(search), "validation_origin": _origin(study.validation)},
        "claims": {
            **_score(analysis),
            "relevant_states": analysis.relevant_states,
            "candidates": [_cause(each) for each in analysis.candidates],
            "validation": analysis.validation and _score(analysis.validation),
        },
    }


def instance_record(model: ParametricMDP, found: Causes) -> Record:
    """A set is left out if it names a state that the model lacks: to the checker that looks like a misspelling."""
    check = found.set if found.set and None not in map(model.find_state, found.set.states) else None
    return {
        "claims": {
            "states": found.states,
            "min": exact_text(found.min),
            "max": exact_text(found.max),
            "causes": found.causes,
            "ties": found.ties,
            "canonical": found.canonical,
            "canonical_joint": found.canonical_joint,
            "set": check and {"states": check.states, "statewise": check.statewise, "joint": check.joint},
        }
    }


def _term(term: Term) -> list[str | int]:
    if term.operands:
        return [term.operation, *term.operands]
    return [term.operation, term.name if term.value is None else exact_text(term.value)]


def _mixture(mixture: Mixture) -> list[Record]:
    return [
        {
            "weight": exact_text(component.weight),
            "laws": [
                {"names": names, "law": [law.keyword, *map(exact_text, law.numbers())]}
                for names, law in component.parameters
            ],
        }
        for component in mixture.components
    ]


def _origin(samples: Samples) -> str | None:
    return None if isinstance(samples, Drawn) else samples.origin


def _score(score: Score) -> Record:
    return {
        "samples": score.samples,
        "causes": [_cause(each) for each in score.causes],
        "covered": score.covered,
        "joint_covered": score.joint_covered,
        "without_cause": score.without_cause,
        "zeta": decimal_text(score.zeta),
        "joint_zeta": decimal_text(score.joint_zeta),
        "ties": score.ties,
    }


def _cause(cause: Cause) -> Record:
    return {
        "states": cause.states,
        "count": cause.count,
        "eta": decimal_text(cause.eta),
        "joint_count": cause.joint_count,
        "joint_eta": decimal_text(cause.joint_eta),
    }

"""Certificates that are well formed but claim something false, each with the rule and the words that reject it."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import sympy

import exactprc
from exactprc.pac import bounds
from exactprc.paper import algorithm
from exactprc.paper.algorithm import SetCover
from exactprc.rationals import decimal_text
from exactprc.sampling.study import Listed
from tests.certificate.documents import of_instance, of_study
from tests.paths import EXAMPLES, MODELS

p = sympy.Symbol("p")
FORGERIES = []


class Forgery(NamedTuple):
    make: object
    rule: str
    words: str
    alone: bool  # no other rule would catch it


def forgery(rule, words, alone=True):
    def register(make):
        FORGERIES.append(Forgery(make, rule, words, alone))
        return make

    return register


def coin(chance):
    chance = Fraction(chance) if isinstance(chance, str) else chance
    return {"bad": chance, "safe": 1 - chance}


def model(**transitions):
    return exactprc.build_model(transitions, initial="start", effect=["bad"])


def trap(name, members=None):
    return of_instance(exactprc.load_model(MODELS / f"{name}.prism", effect="bad"), members=members)


def study(name="two_routes", **options):
    return exactprc.load_study(EXAMPLES / f"{name}.toml", **{"samples": 30, **options})


def moved(true, proved, **transitions):
    """The proof for one value of p, passed off for another."""
    document = of_instance(model(**transitions), {"p": proved})
    document.sample["point"] = [["p", true]]
    return document


def needing_a_program():
    """s=c is a cause (2/5 against 1/5), which W and V alone do not show."""
    start = {"go": {"c": "1/2", "safe": "1/2"}, "direct": coin("1/10")}
    return of_instance(model(start=start, c={"low": coin("2/5"), "high": coin("1")}))


def with_cover(choose, **options):
    def choose_causes(study, candidates, outcomes):
        return SetCover(tuple(choose(candidates)), smallest=True)

    with mock.patch.object(algorithm, "choose_causes", choose_causes):
        return of_study(study(**options))


def raised(text):
    return decimal_text(Fraction(text) + Fraction(1, 10**16))


@forgery("upper", "state s=start, in the bounds on -W")
def raised_minimum():
    return moved("1/4", "1/2", start={"a": coin(p), "b": coin("3/4")})


@forgery("lower", "state s=start, in the bounds on -W")
def lowered_minimum():
    return moved("1/2", "1/4", start={"a": coin(p), "b": coin("3/4")})


@forgery("lower", "state s=start, in the bounds on V", alone=False)
def raised_maximum():
    return moved("1/2", "3/4", start={"a": coin(p), "b": coin("1/4")})


@forgery("upper", "state s=start, in the bounds on V")
def lowered_maximum():
    return moved("3/4", "1/2", start={"a": coin(p), "b": coin("1/4")})


def idling(chance):
    return {"start": p, "bad": (1 - p) * chance, "safe": (1 - p) * (1 - chance)}


@forgery("ranking", "state s=start, in the bounds on -W")
def spurious_fixed_point_of_the_minimum():
    return moved("1", "1/2", start={"idle": idling(sympy.Rational(1, 2)), "go": coin("3/4")})


@forgery("ranking", "state s=start, in the bounds on V")
def spurious_fixed_point_of_the_maximum():
    document = moved("1", "1/2", start={"idle": idling(sympy.Rational(3, 4)), "go": coin("1/4")})
    document.claims["min"] = "0"
    document.sample["stages"][0]["min"]["lower"] = document.vector({"s=bad": 4})
    return document


@forgery("ranking", "in the bounds on q for s=c")
def spurious_fixed_point_of_a_coin_program():
    start = {"idle": {"start": 1}, "go": {"c": "1/2", "safe": "1/2"}, "direct": coin("1/10")}
    document = of_instance(model(start=start, c={"low": coin("2/5"), "high": coin("1")}))
    stage = document.sample["stages"][0]
    assert stage["scale"] == "a"
    stage["programs"][0].update(factor="1", lower=document.vector({"s=start": 9, "s=c": 4, "s=bad": 10}))
    return document.call("s=c", "n")


@forgery("ends", "state s=bad, in the bounds on -W")
def effect_worth_double():
    document = of_instance(model(start={"go": coin("1/4")}))
    document.sample["stages"][0]["min"]["lower"] = document.vector({"s=start": 2, "s=bad": 8})
    document.claims.update(min="1/2", max="1/2")
    return document


@forgery("ends", "state s=safe, in the bounds on -W")
def dead_end_counted_as_effect():
    document = of_instance(model(start={"go": coin("1/4")}))
    document.sample["stages"][0]["min"]["lower"] = "4 4 4"
    document.claims.update(min="1", max="1")
    return document


@forgery("ends", "state s=c, in the bounds on q for s=c")
def coin_worth_too_much():
    document = needing_a_program()
    stage = document.sample["stages"][0]
    stage["programs"][0].update(factor="1", **stage["max"])
    return document.call("s=c", "n")


@forgery("visits", "in the bounds on V")
def too_few_visits():
    document = needing_a_program()
    document.sample["stages"][0].update(programs=[], visits=document.vector({}))
    return document.call("s=c", "n")


@forgery("witness", "the instance: state s=c")
def verdict_without_a_witness():
    document = needing_a_program()
    document.sample["stages"][0]["programs"] = []
    return document.call("s=c", "n")


@forgery("witness", "the instance: state s=1", alone=False)
def tie_from_bounds_that_only_overlap():
    document = of_instance(exactprc.load_model(MODELS / "decimal_tie.prism", effect="bad"))
    stage = document.sample["stages"][0]
    loose = document.vector(dict.fromkeys(document.model["states"], int(stage["scale"], 16)))
    document.sample["stages"] = [{**stage, "min": {**stage["min"], "upper": loose}}]
    return document.call("s=1", "T")


@forgery("verdict", "state s=c is 'C', not 'n'")
def cause_denied():
    return needing_a_program().call("s=c", "n")


@forgery("verdict", "state s=c is 'C', not '-'")
def state_dropped_from_the_verdicts():
    return needing_a_program().call("s=c", "-")


@forgery("verdict", "state s=1 is 't', not 'C'")
def tie_called_a_strict_cause():
    return trap("decimal_tie").call("s=1", "C")


@forgery("verdict", "state s=1 is 't', not 'n'")
def tie_called_a_strict_non_cause():
    return trap("decimal_tie").call("s=1", "n")


@forgery("verdict", "state s=1 is 't', not 'T'")
def tie_broken_the_wrong_way():
    return trap("decimal_tie").call("s=1", "T")


@forgery("verdict", "state s=2 is wrongly not listed as a cause")
def cause_left_off_the_list():
    document = trap("set_not_cause")
    document.claims["causes"].remove("s=2")
    return document


@forgery("verdict", "the joint check of {s=1; s=2}")
def statewise_cause_called_joint():
    document = trap("set_not_cause")
    document.claims["canonical_joint"] = True
    return document


@forgery("witness", "the joint check of {s=1; s=2}")
def joint_claim_without_a_witness():
    document = trap("set_not_cause")
    stage = document.sample["stages"][0]
    stage["programs"] = [program for program in stage["programs"] if not program["others"]]
    document.claims["canonical_joint"], document.sample["risks"] = True, []
    return document


@forgery("verdict", "the statewise check of the set")
def joint_cause_called_statewise():
    document = trap("member_not_cause", ["s=1", "s=2"])
    document.claims["set"]["statewise"] = True
    return document


@forgery("format", "unknown state", alone=False)
def cause_denied_under_another_spelling():
    document = trap("set_not_cause", ["s=1"])
    document.claims["set"] = {"states": ["s=01"], "statewise": False, "joint": False}
    return document


@forgery("value", "state s=0: 1/2")
def wrong_maximum():
    document = trap("set_not_cause")
    document.claims["max"] = "1/2"
    return document


@forgery("value", "state s=0: 3/5")
def wrong_explanation():
    document = trap("set_not_cause")
    document.sample["risks"][0]["overall_risk"] = "3/5"
    return document


@forgery("count", "the number of states is 5")
def wrong_number_of_states():
    document = trap("set_not_cause")
    document.claims["states"] = 4
    return document


@forgery("distribution", "the instance: state s=start")
def probabilities_that_sum_to_a_half():
    document = of_instance(model(start={"go": coin("1/4")}))
    document.model["terms"] = [[kind, str(Fraction(value) / 2)] for kind, value in document.model["terms"]]
    return document


@forgery("distribution", "the instance: state s=start", alone=False)
def negative_probability():
    return moved("3/2", "1/2", start={"go": coin(p)})


@forgery("distribution", "the weights of a law or mixture")
def mixture_of_more_than_everything():
    document = of_study(study())
    document.statement["study"]["drawn"]["mixture"][1]["weight"] = "1"
    return document


@forgery("distribution", "the range of p", alone=False)
def empty_range():
    document = of_study(study("detour"))
    document.statement["study"]["drawn"]["mixture"][0]["laws"][0]["law"] = ["uniform", "1/2", "1/2"]
    return document


@forgery("complete", "search sample 3: 'search sample 4' stands in its place", alone=False)
def dropped_sample():
    document = of_study(study())
    del document.samples[2]
    return document


@forgery("complete", "validation sample 30: the record is missing", alone=False)
def dropped_last_sample():
    document = of_study(study())
    document.samples.pop()
    return document


@forgery("complete", "the end: the file is cut off", alone=False)
def no_end():
    document = of_study(study())
    document.tail = []
    return document


@forgery("complete", "the end: more follows")
def second_statement_after_the_end():
    document = of_study(study())
    document.tail.append(document.statement)
    return document


@forgery("complete", "'search sample 1' stands in its place")
def search_samples_used_again_for_validation():
    honest = study()
    rows = Listed(tuple(honest.search), "rows.csv")
    document = of_study(replace(honest, search=rows, validation=rows))
    document.samples[30:] = [{**sample, "joint": [0]} for sample in document.samples[:30]]
    return document


@forgery("seed", "validation sample 1: parameter p")
def selected_samples_passed_off_as_seeded():
    honest = study("detour", delta=0)
    favourable = Listed(tuple(u for u in study("detour", samples=300).search if u["p"] > u["q"]), "picked")
    document = of_study(replace(honest, validation=favourable))
    document.statement["study"]["validation_origin"] = None
    return document


@forgery("seed", "the seed is not in use")
def seed_shown_beside_selected_samples():
    document = of_study(study("detour"))
    document.statement["study"].update(search_origin="seed 1", validation_origin="seed 1")
    return document


@forgery("format", "is no law", alone=False)
def law_of_unknown_name_whose_draws_nobody_would_check():
    document = of_study(study("detour"))
    document.statement["study"]["drawn"]["mixture"][0]["laws"][0]["law"][0] = "uniform "
    return document


@forgery("seed", "search sample 1: parameter q")
def parameter_without_a_law():
    document = of_study(study("detour"))
    document.statement["study"]["drawn"]["mixture"][0]["laws"].pop()
    return document


@forgery("relevant", "state s=1 is wrongly not listed as relevant")
def cause_hidden_by_calling_it_irrelevant():
    with mock.patch.object(algorithm, "relevant_states", lambda *_: frozenset()):
        return of_study(study("detour", delta=0))


@forgery("relevant", "state s=1 is wrongly listed as relevant", alone=False)
def relevant_at_a_bound_equal_to_delta():
    """One sample of one gives eta = 1 - beta exactly, which does not exceed that delta."""
    document = of_study(study("detour", parameters={"p": "0.6", "q": "0.5"}, samples=1, delta=0))
    document.statement["study"]["delta"] = "1/100"
    return document


@forgery("candidates", "there are 1 fronts")
def front_left_out():
    document = with_cover(lambda _: [], name="detour", delta=0)
    document.claims["candidates"] = []
    for sample in document.samples:
        sample["joint"] = []
    return document


@forgery("cover", "a search sample is left uncovered")
def incomplete_cover():
    return with_cover(lambda _: [], name="detour", delta=0)


@forgery("redundant", "{s=2; s=3}")
def redundant_cause():
    return with_cover(lambda candidates: [i for i, each in enumerate(candidates) if "s=1" not in each.states])


@forgery("choice", "{s=1; s=2}")
def cause_whose_bound_is_below_delta():
    """s=1 and s=2 are each a cause at three samples of four, but both at only two."""
    q = sympy.Symbol("q")
    start = {"go": {"1": "1/10", "2": "1/10", "safe": "4/5"}}
    lanes = model(start=start, **{"1": {"go": coin(p)}, "2": {"go": coin(q)}})
    rows = [{"p": 1, "q": 1}] * 2 + [{"p": 1, "q": 0}, {"p": 0, "q": 1}]
    with mock.patch.object(algorithm, "choose_causes", lambda *_: SetCover((0, 1, 2), smallest=True)):
        return of_study(exactprc.make_study(lanes, samples=rows, delta="0.05"))


@forgery("choice", "other sets are validated than were chosen")
def cause_left_out_of_the_validation():
    document = of_study(study())
    document.claims["validation"]["causes"] = []
    return document


@forgery("verdict", "a set that is not statewise is counted as joint", alone=False)
def joint_where_not_even_statewise():
    document = of_study(study("detour", delta=0))
    next(sample for sample in document.samples if not sample["joint"])["joint"] = [0]
    return document


@forgery("count", "{s=1}: count is")
def raised_count():
    document = of_study(study("detour", delta=0))
    document.claims["validation"]["causes"][0]["count"] += 1
    return document


@forgery("count", "the cover: without_cause is")
def samples_without_cause_concealed():
    document = of_study(study("detour", delta=0))
    document.claims["without_cause"] = 0
    return document


@forgery("count", "the cover: covered is 0, not 1")
def unforeseen_cause_counted_as_nothing_to_explain():
    detour = exactprc.load_model(EXAMPLES / "detour.toml")
    document = of_study(exactprc.make_study(detour, samples=[{"p": 0, "q": 1}], validation=[{"p": "1/2", "q": "1/2"}]))
    document.claims["validation"].update(covered=1, joint_covered=1, without_cause=1)
    return document


@forgery("bound", "{s=1}: eta is too high")
def eta_raised_in_its_last_digits():
    document = of_study(study("detour", delta=0))
    document.claims["causes"][0]["eta"] = raised(document.claims["causes"][0]["eta"])
    return document


@forgery("bound", "the cover: joint_zeta is too high")
def validated_zeta_raised_in_its_last_digits():
    document = of_study(study())
    document.claims["validation"]["joint_zeta"] = raised(document.claims["validation"]["joint_zeta"])
    return document


@forgery("bound", "eta is too high")
def validated_bounds_that_do_not_share_the_risk():
    with mock.patch.object(bounds, "validation_risk", lambda beta, causes: (1 - beta) / (2 * causes + 1)):
        return of_study(study())


def malformed(words, edit, make=needing_a_program):
    def edited():
        document = make()
        edit(document)
        return document

    edited.__name__ = "malformed_" + "_".join(words.split())
    forgery("format", words, alone=False)(edited)


def stage_of(document):
    return document.sample["stages"][0]


def seeded():
    return of_study(study("detour"))


def drawn(document):
    return document.statement["study"]["drawn"]


malformed("other keys or types", lambda d: d.claims.update(states=4.0))
malformed("is no number", lambda d: d.claims.update(min="1e-1"))
malformed("not hexadecimal", lambda d: stage_of(d)["min"].update(lower="-1 0 0 0"))
malformed("does not have 4 entries", lambda d: stage_of(d)["min"].update(lower="0 0 0"))
malformed("distinct names", lambda d: d.model.update(states=["s"] * 4))
malformed("an effect state has choices", lambda d: d.model.update(effect=[0]))
malformed("targets of a choice do not fit", lambda d: d.choices[0][0]["to"].pop())
malformed("unknown state", lambda d: d.claims["causes"].append("s=z"))
malformed("a constant is repeated", lambda d: d.model["source"].update(constants=[["N", "1"], ["N", "2"]]))
malformed("the set is empty", lambda d: d.claims.update(set={"states": [], "statewise": True, "joint": True}))
malformed("a scale is 0", lambda d: stage_of(d).update(scale="0"))
malformed("a program is ill-posed", lambda d: stage_of(d)["programs"][0].update(others=[1]))
malformed("each state needs one verdict", lambda d: d.sample.update(verdicts="-"))
malformed("is unknown", lambda d: d.model["terms"].append(["exec", 0]))
malformed("is malformed", lambda d: d.choices[0][0].update(by=99))
malformed("out of reach", lambda d: d.sample["risks"][0].update(member="s=4"), lambda: trap("set_not_cause"))
malformed("1 to 60 digits", lambda d: drawn(d).update(grid_digits=10**9), seeded)
malformed("has two laws", lambda d: drawn(d)["mixture"][0]["laws"][0].update(names=["q"]), seeded)
malformed("beta is out of range", lambda d: d.statement["study"].update(beta="-5"), seeded)
malformed("no validation samples", lambda d: d.claims["validation"].update(samples=0), seeded)

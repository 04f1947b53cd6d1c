"""False claim certificates and findings, and ill-formed records. They join the list of `forgeries`."""

from dataclasses import replace
from fractions import Fraction

import sympy

import exactprc
from exactprc.sampling.study import Listed
from tests.certificate.documents import of_claims, of_findings, of_instance, of_study
from tests.certificate.forgeries import (
    FORGERIES,
    coin,
    drawn,
    forgery,
    malformed,
    model,
    needing_a_program,
    p,
    raised,
    seeded,
    stage_of,
    study,
    trap,
)
from tests.paths import MODELS

__all__ = ["FORGERIES"]


def at(value, claim, **transitions):
    """The honest certificate of one claim at one value of p."""
    return of_claims(exactprc.make_study(model(**transitions), samples=[{"p": value}]), claim)


def moved(true, proved, claim, **transitions):
    """The witness for one value of p, passed off for another."""
    document = at(proved, claim, **transitions)
    document.sample["point"] = [["p", true]]
    return document


def told(document, verdict, **vectors):
    """Another witness for the only sample, with the count to match."""
    if verdict == "holds":
        vectors = {"min": {}, "max": {}, "members": [], "recall": {}, "precision": {}} | vectors
    spelt = {key: document.fractions(each) if isinstance(each, dict) else each for key, each in vectors.items()}
    document.sample["claims"] = [{"verdict": verdict, **spelt}]
    document.claims[0].update(count=int(verdict == "holds"), at_least="0")
    return document


def lanes(c, other):
    """s=c is a cause exactly if its risk is above the other lane's."""
    return {"start": {"go": {"c": "1/2", "d": "1/2"}}, "c": {"go": coin(c)}, "d": {"go": coin(other)}}


def risks(c, other, sign=1):
    c, other = Fraction(c), Fraction(other)
    return {
        name: sign * value for name, value in {"s=start": (c + other) / 2, "s=c": c, "s=d": other, "s=bad": 1}.items()
    }


TWO_ACTIONS = {**lanes("1/2", p), "c": {"low": coin("2/5"), "high": coin("1")}}


@forgery("upper", "sample 1: state s=c, in the bounds on -W")
def risk_of_the_member_raised():
    return moved("1/4", "3/4", "s=c", **lanes(p, "1/2"))


@forgery("upper", "state s=d, in the bounds on V")
def risk_of_the_rest_lowered():
    return moved("3/4", "1/4", "s=c", **lanes("1/2", p))


@forgery("ranking", "state s=c, in the bounds on -W")
def member_that_can_idle():
    document = at("1/4", "s=c", **{**lanes("1/2", p), "c": {"go": coin("1/2"), "idle": {"c": 1}}})
    return told(document, "holds", min=risks("1/2", "1/4", -1), max=risks("1/2", "1/4"))


@forgery("witness", "state s=c, in the bounds on q")
def lower_risk_called_a_cause():
    document = at("3/4", "s=c", **lanes("1/2", p))
    return told(document, "holds", min=risks("1/2", "3/4", -1), max=risks("1/2", "3/4"))


@forgery("tie", "state s=c, in the bounds on q")
def tie_called_a_cause():
    document = at("1/2", "s=c", **lanes("1/2", p))
    return told(document, "holds", min=risks("1/2", "1/2", -1), max=risks("1/2", "1/2"))


def with_own_bound(other, coin_value):
    document = at(other, "s=c", **TWO_ACTIONS)
    members = [{"state": document.number("s=c"), "upper": document.fractions(risks(coin_value, other))}]
    return told(document, "holds", min=risks("2/5", other, -1), max=risks(1, other), members=members)


@forgery("ends", "state s=c, in the bounds on q for s=c")
def coin_of_the_member_worth_too_little():
    return with_own_bound("1/2", "0")


@forgery("tie", "state s=c, in the bounds on q")
def tie_on_the_own_bound_of_a_member():
    return with_own_bound("2/5", "2/5")


@forgery("ends", "state s=2, in the bounds on q for s=1")
def statewise_cause_claimed_with_the_other_member_at_its_safest():
    """The paper's Lemma 1, which would have the policy play at s=2 as it does after s=1."""
    built = exactprc.load_model(MODELS / "set_not_cause.prism", effect="bad")
    document = of_claims(exactprc.make_study(built, samples=[{}]), "s=1 | s=2")
    least = {"s=0": "-17/40", "s=1": "-1/2", "s=2": "-3/4", "s=4": -1}
    most = {"s=0": "3/5", "s=1": 1, "s=2": 1, "s=4": 1}
    own = document.fractions({"s=0": "17/40", "s=1": "1/2", "s=2": "3/4", "s=4": 1})
    return told(document, "holds", min=least, max=most, members=[{"state": 1, "upper": own}])


def overstated(key):
    """The recall is 2/3 and the precision 1/2."""
    document = at("1/4", ("s=c", "1/2", "1/4"), **lanes("1/2", p))
    document.claims[0][key] = "3/4"
    return document


@forgery("ends", "in the bounds on recall")
def recall_raised():
    return overstated("recall")


@forgery("ends", "state s=c, in the bounds on precision")
def precision_raised():
    return overstated("precision")


@forgery("witness", "the recall may be lower")
def recall_raised_with_a_true_bound():
    document = overstated("recall")
    document.witness["recall"] = document.fractions(dict.fromkeys(document.model["states"], 1))
    return document


@forgery("witness", "the precision may be lower")
def precision_raised_with_a_true_bound():
    document = overstated("precision")
    document.witness["precision"] = document.fractions(dict.fromkeys(document.model["states"], 1))
    return document


@forgery("verdict", "the condition has 0 first hits")
def claim_that_holds_for_want_of_hits():
    start = {"go": {"c": p, "safe": 1 - p}}
    return told(at(0, "s=c", start=start, c={"go": coin("1/2")}), "holds", max={"s=bad": 1})


@forgery("verdict", "the condition has 1 first hits")
def hits_denied():
    return told(at("1/4", "s=c", **lanes("1/2", p)), "no hits")


@forgery("lower", "state s=c, in the bounds on -W")
def cause_denied_by_a_low_risk():
    return moved("3/4", "1/4", "s=c", **lanes(p, "1/2"))


@forgery("lower", "state s=d, in the bounds on q for s=c", alone=False)
def cause_denied_by_a_high_overall_risk():
    document = at("1/4", "s=c", **lanes("1/2", p))
    return told(document, "no cause", state=1, min=risks("1/2", "1/4", -1), max={}, lower=risks("1/2", "3/4"))


@forgery("lower", "state s=d, in the bounds on V", alone=False)
def cause_denied_by_a_high_risk_at_another_member():
    transitions = {**lanes("1/2", p), "start": {"go": {"c": "1/4", "d": "1/4", "safe": "1/2"}}}
    document = at("1/4", "s=c | s=d", **transitions)
    high = {"s=start": "1/2", "s=c": "1/2", "s=d": "3/2", "s=bad": 1}
    least = {"s=start": -1, "s=c": "-1/2", "s=d": -1, "s=bad": -1}
    return told(document, "no cause", state=1, min=least, max=high, lower=high)


@forgery("witness", "state s=c may raise the probability")
def cause_denied_without_a_reason():
    document = at("1/4", "s=c", **lanes("1/2", p))
    return told(document, "no cause", state=1, min=risks("1/2", "1/4", -1), max={}, lower={})


@forgery("tie", "state s=c is not reached")
def tied_cause_denied():
    document = at("1/2", "s=c", start={"by": {"c": "1/2", "safe": "1/2"}, "past": coin(p)}, c={"go": coin("1/2")})
    half = {"s=start": "1/2", "s=c": "1/2", "s=bad": 1}
    least = {name: -Fraction(value) for name, value in half.items()}
    return told(document, "no cause", state=document.number("s=c"), min=least, max={}, lower=half)


@forgery("ranking", "state s=start, in the bounds on recall")
def recall_denied_by_idling():
    transitions = lanes("1/2", p)
    transitions["start"]["idle"] = {"start": 1}
    document = at("1/4", ("s=c", "1/2"), **transitions)
    return told(document, "low recall", min=risks("1/2", "1/4", -1), lower={"s=start": 1, "s=c": -1})


@forgery("witness", "the precision may be high enough")
def precision_denied_at_equality():
    document = at("1/4", ("s=c", 0, "1/2"), **lanes("1/2", p))
    return told(document, "low precision", min=risks("1/2", "1/4", -1), lower={})


def claimed(**options):
    return of_claims(study("detour", parameters={"p": "uniform(0.3, 0.7)"}, **options), "s=1", ("s=1", 0, "1/100"))


@forgery("count", "claim 1: the count is")
def count_of_a_claim_raised():
    document = claimed()
    document.claims[0]["count"] += 1
    return document


@forgery("bound", "claim 2: the bound is too high")
def bound_of_a_claim_raised():
    document = claimed()
    document.claims[1]["at_least"] = raised(document.claims[1]["at_least"])
    return document


@forgery("bound", "claim 1: the bound is too high")
def claims_that_do_not_share_the_risk():
    document = claimed(beta="0.98")
    document.statement["check"]["beta"] = "99/100"
    return document


@forgery("seed", "sample 1: parameter p")
def claim_tuned_to_the_samples_of_another():
    document = claimed()
    document.claims[1]["precision"] = "1/1000"
    return document


@forgery("seed", "sample 1: parameter p")
def sampling_stopped_while_it_went_well():
    document = of_claims(study(), "s=3")
    del document.samples[20:]
    document.statement["check"]["samples"] = 20
    document.claims[0].update(count=20, at_least="0.7")
    return document


@forgery("seed", "parameter p")
def claim_counted_on_the_samples_that_suggested_it():
    honest = study()
    document = of_claims(replace(honest, search=Listed(tuple(honest.search), "search")), "s=3")
    document.statement["check"].update(drawn=of_claims(honest, "s=3").statement["check"]["drawn"], origin=None)
    return document


@forgery("seed", "there is no seed", alone=False)
def supplied_validation_rows_called_seeded():
    rows = [{"p": "1/2", "q": "1/4"}]
    document = of_study(exactprc.make_study(study("detour").model, samples=rows, validation=[{"p": 1, "q": 0}]))
    document.statement["study"]["validation_origin"] = None
    return document


def found(**options):
    return of_findings(study(), "s=1", **options)


@forgery("count", "the count of explained samples is")
def unexplained_sample_counted():
    document = found()
    document.statement["findings"]["explained"]["count"] += 1
    return document


@forgery("count", "without an eligible cause is")
def samples_without_an_eligible_cause_concealed():
    document = found(among="s=1")
    document.statement["findings"]["explained"]["without_cause"] = 0
    return document


@forgery("count", "the count of explained samples is", alone=False)
def restriction_to_some_states_concealed():
    document = found(among="s=1")
    document.statement["findings"]["among"] = None
    return document


@forgery("bound", "the bound on explained samples is too high")
def explained_bound_raised():
    document = found(among="s=1")
    explained = document.statement["findings"]["explained"]
    explained["at_least"] = raised(explained["at_least"])
    return document


@forgery("format", "s=1 is no member of {s=2}", alone=False)
def risk_of_a_state_outside_the_set():
    document = trap("set_not_cause")
    document.sample["risks"][0]["states"] = ["s=2"]
    return document


@forgery("upper", "in the bounds on q for s=c")
def coin_program_lowered():
    document = needing_a_program()
    stage_of(document)["programs"][0].update(factor="1", lower=document.vector({"s=c": 4, "s=bad": 10}))
    return document


def one_claim():
    return at("1/5", "s=c", **TWO_ACTIONS)


def refuted():
    return at("3/4", "s=c", **lanes("1/2", p))


def with_tables():
    return of_instance(model(start={"go": coin(sympy.Rational(1, 4))}), version=2)


def condition(*nodes):
    return lambda document: document.claims[0].update(condition=list(nodes))


def renamed(document, name):
    document.model["states"][0] = name


def numbered():
    return of_claims(study("detour", samples=1), "s=1")


ONE, ZERO = ["literal", "1"], ["literal", "0"]

malformed("a member is no first hit", lambda d: d.witness["members"][0].update(state=0), one_claim)
malformed("listed twice", lambda d: d.witness["members"].append(d.witness["members"][0]), one_claim)
malformed("failing member is no first hit", lambda d: d.witness.update(state=2), refuted)
malformed("each claim needs one witness", lambda d: d.sample.update(claims=[]), one_claim)
malformed("there is no claim", lambda d: d.claims.clear(), one_claim)
malformed("precision is out of range", lambda d: d.claims[0].update(recall="2"), one_claim)
malformed("a table of values is not", lambda d: d.witness["min"].update(values="0x1"), one_claim)
malformed("has no value in state", condition(ONE, ZERO, ["/", 0, 1]), one_claim)
malformed("has the wrong operands", condition(["!", 0]), one_claim)
malformed("a mark lists no states", condition(["mark", '"a"', 99]), one_claim)
malformed("two meanings", condition(ONE, ["define", "s", 0]), one_claim)
malformed("ill-formed name", condition(ONE, ["define", "x=1 & y=2", 0]), one_claim)
malformed("has the value", condition(["variable", "s"]), one_claim)
malformed("names a variable twice", lambda d: renamed(d, "s=0,s=1"), numbered)
malformed("parameters are not sorted", lambda d: d.sample["point"].append(["p", "1"]), one_claim)
malformed("joint sets are not sorted", lambda d: d.sample.update(joint=[0, 0]), seeded)
malformed("nothing to count", lambda d: d.sample.update(joint=[0]))
malformed("is negative", lambda d: stage_of(d).update(values="-1 0 4"), with_tables)
malformed("no sorted list of states", lambda d: d.model["effect"].append(99))
malformed("lacks terms", lambda d: d.model["distributions"].append([[99]]))
malformed("question has other keys", lambda d: d.model["source"].update(question=[["initial", "a"]] * 2), one_claim)
malformed("hash of the source", lambda d: d.model["source"].update(sha256="as audited"))
malformed("seed is too large", lambda d: drawn(d).update(seed=2**256), seeded)
malformed("findings need validation", lambda d: d.claims.update(validation=None), found)
malformed("witness for no finding", lambda d: d.sample.update(claims=[{"verdict": "no hits"}]), found)
malformed("has a space", lambda d: setattr(d, "separators", (", ", ": ")), one_claim)
malformed("record has a repeated key", lambda d: d.sample.update({1: 0, "1": 0}))

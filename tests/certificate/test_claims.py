"""Claim certificates: each answer has a witness, no witness proves the wrong one, and the samples follow the claim."""

import contextlib
import random
from collections import Counter
from fractions import Fraction
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactprc
from exactprc import checker
from exactprc.causality.claims import failing_part
from exactprc.causality.instance import Instance
from exactprc.certificate import writer
from exactprc.certificate.claims import claim_witnesses
from exactprc.certificate.digest import claim_seed
from exactprc.certificate.vectors import table
from exactprc.model.exact import Instantiator
from exactprc.solve.reachability import EXACT, PRECISIONS
from tests.certificate.documents import of_claims, of_findings, read_claims
from tests.certificate.test_random import mutate, reweighted
from tests.commands import run, run_json
from tests.marks import needs_shared
from tests.paths import EXAMPLES, MODELS, PUBLIC
from tests.random_models import NEAR_TIES, SHAPES, random_mdp, to_model

pytestmark = pytest.mark.filterwarnings("ignore::exactprc.InputWarning")

SHARES = [0, 0, 0, "1/3", "1/2", "2/3", 1]
TWO_ROUTES = EXAMPLES / "two_routes.toml"


def random_claim(rng):
    """An MDP, and a claim that often holds or fails only just."""
    mdp = random_mdp(rng, rng.randint(2, 7), shapes=rng.choice([SHAPES, SHAPES + NEAR_TIES]))
    states = [state for state in mdp.transitions if state not in mdp.effect]
    causes = [int(name[2:]) for name in exactprc.causes(to_model(mdp)).causes]
    pool = causes if causes and rng.random() < 0.7 else states
    members = rng.sample(pool, rng.randint(1, min(3, len(pool))))
    return mdp, (" | ".join(f"s={each}" for each in members), rng.choice(SHARES), rng.choice(SHARES))


def certified(mdp, claim):
    return of_claims(exactprc.make_study(to_model(mdp), samples=[{}]), claim)


def holds(mdp, claim):
    model = to_model(mdp)
    return failing_part(Instance(Instantiator(model)({})), *read_claims(model, [claim])) is None


def test_every_answer_has_a_witness_that_is_accepted():
    rng, seen = random.Random(1), Counter()
    for _ in range(250):
        mdp, claim = random_claim(rng)
        document, model = certified(mdp, claim), to_model(mdp)
        solver = Instance(Instantiator(model)({}), precisions=rng.choice([PRECISIONS, (EXACT,)]))
        document.sample["claims"] = claim_witnesses(solver, read_claims(model, [claim]))
        assert document.check()["claims"][0]["count"] == holds(mdp, claim)
        seen.update([document.witness["verdict"], *("own bound" for _ in document.witness.get("members", []))])
    assert seen.keys() == {"holds", "no cause", "low recall", "low precision", "own bound"}


@settings(max_examples=150)
@given(st.integers(0, 2**32).map(random.Random))
def test_a_witness_for_something_else_proves_nothing_false(rng):
    mdp, claim = random_claim(rng)
    similar = reweighted(mdp, lambda: Fraction(rng.randint(1, 3), 4) if rng.random() < 0.3 else None)
    document = certified(mdp, claim)
    document.sample["claims"] = certified(similar, (claim[0], rng.choice(SHARES), rng.choice(SHARES))).sample["claims"]
    document.claims[0].update(count=int(document.witness["verdict"] == "holds"), at_least="0")
    if rng.random() < 0.3:
        mutate(document.sample["claims"], rng)
    with contextlib.suppress(checker.Rejected):
        assert document.check()["claims"][0]["count"] == holds(mdp, claim)


def test_check_writes_what_it_reports_and_verify_leads_with_it(tmp_path):
    claims = ("--cause", "s=3", "--cause", "s=0", "--recall", "0.3", "--samples", 20)
    reported = run_json("check", TWO_ROUTES, *claims, "--certificate", tmp_path / "c.gz", code=1)["claims"]
    proved = run_json("verify", tmp_path / "c.gz", "--model", TWO_ROUTES, *claims)["claims"]["claims"]
    for key in ("condition", "recall", "precision", "count", "at_least"):
        assert [each[key] for each in proved] == [each[key] for each in reported]
    lines = run("verify", tmp_path / "c.gz").out.splitlines()
    assert (lines[0], lines[3]) == ("VALID, but claim 2 FAILS: it is true at 0 of 20 samples", "    s=3")
    assert "  It is true at 0 of 20 samples, and FALSE at 20." in lines
    assert max(map(len, lines)) <= 110
    text = " ".join(" ".join(lines).split())
    assert "risks 1 - beta again" in text
    assert "without a look" not in text


def test_one_instance_has_no_bound_and_no_assumption_on_samples(tmp_path):
    flags = ("--effect", "bad", "--param", "p=0.3,q=0.6", "--cause", "s=3")
    run_json("check", MODELS / "two_routes.prism", *flags, "--certificate", tmp_path / "c")
    text = run("verify", tmp_path / "c", "--model", MODELS / "two_routes.prism", *flags).out
    assert "It is true of the one instance." in text
    assert "at p=0.3, q=0.6" in text
    assert "samples" not in text
    assert "one instance in the certificate" in exactprc.verify(tmp_path / "c", model=TWO_ROUTES).reason


def test_analyze_certifies_its_findings(tmp_path):
    reported = run_json("analyze", TWO_ROUTES, "--samples", 20, "--among", "s<=2", "--certificate", tmp_path / "c")
    proved = exactprc.verify(tmp_path / "c", model=TWO_ROUTES).claims
    assert reported["findings"]
    for key in ("condition", "recall", "precision", "count", "at_least"):
        assert [each[key] for each in proved["claims"]] == [each[key] for each in reported["findings"]]
    assert (proved["explained"], proved["among"]["condition"]) == (reported["explained"], "s<=2")
    assert run("verify", tmp_path / "c").out.splitlines()[2].startswith("Finding 1")


def test_a_sample_is_explained_by_a_finding_or_by_having_no_eligible_cause():
    rows = [{"p": "1/2", "q": "1/4"}, {"p": "1/4", "q": "1/2"}, {"p": "1/5", "q": "1/2"}]
    study = exactprc.make_study(exactprc.load_model(EXAMPLES / "detour.toml"), samples=rows[:1], validation=rows)
    met, unmet = (of_findings(study, ("s=1", 0, precision)).check()["explained"] for precision in (0, 1))
    assert (met["count"], met["without_cause"], unmet["count"]) == (3, 2, 2)


def test_a_witness_against_the_count_is_an_error_and_no_certificate(tmp_path):
    study = exactprc.load_study(TWO_ROUTES, samples=1)
    with (
        mock.patch.object(writer, "claim_witnesses", lambda *_: [{"verdict": "no hits"}]),
        pytest.raises(AssertionError, match="at sample 1, the witnesses contradict"),
    ):
        exactprc.check(study, "s=3", certificate=tmp_path / "c")
    assert not list(tmp_path.iterdir())


def seed_of(path=MODELS / "two_routes.prism", claims=("s=3", "s=1"), law="uniform(0, 1)", settings=(20, 0, 9)):
    study = exactprc.load_study(path, effect="bad", parameters={"p": law, "q": "0.5"})
    return claim_seed(study.model, study.distribution, read_claims(study.model, claims), *settings)


def test_the_seed_follows_all_that_a_claim_is_about_and_no_mere_wording(tmp_path):
    text = (MODELS / "two_routes.prism").read_text()
    lines = text.splitlines()
    commands = [line for line in lines if "->" in line]
    (tmp_path / "same.prism").write_text("\n".join(commands.pop() if "->" in line else line for line in lines))
    (tmp_path / "other.prism").write_text(
        text.replace("1-q", "1-q*q").replace("> q ", "> q*q ").replace("+ q ", "+ q*q ")
    )
    same = [seed_of(tmp_path / "same.prism"), seed_of(claims=["s = 1", "s>2 & s<4"]), seed_of(law="uniform(0.0, 2/2)")]
    assert set(same) == {seed_of()}
    others = [seed_of(claims=[each, "s=1"]) for each in ("s=2", ("s=3", "1/2"), ("s=3", 0, "1/2"))]
    others += [seed_of(settings=each) for each in [(21, 0, 9), (20, 1, 9), (20, 0, 8)]]
    others += [seed_of(), seed_of(tmp_path / "other.prism"), seed_of(law="uniform(0, 0.9)"), seed_of(claims=["s=3"])]
    assert len(set(others)) == len(others)


def test_verify_draws_irrational_laws_from_the_digest_too(tmp_path):
    study = exactprc.load_study(TWO_ROUTES, samples=3, parameters={"p": "beta(2, 3)"})
    exactprc.check(study, "s=3", certificate=(path := tmp_path / "c"))
    assert exactprc.verify(path).valid
    assert any("The values of p follow" in each for each in checker.check(path)[1])


@given(st.lists(st.tuples(st.integers(-(2**70), 2**70), st.integers(0, 30)), min_size=1))
def test_a_table_reads_back(parts):
    values = [number * 10 ** (30 * power) for number, power in parts]
    text, positions = table(values, 10**900)
    read = checker.Meter(checker.LIMITS).table(text)
    assert [read[positions[value]] for value in values] == values
    assert len(text) < 230 * len(values) + 900


def test_a_large_certificate_is_announced_once_though_its_first_sample_is_small(tmp_path):
    lines = [b"x", *[b"x" * 10**6] * 29]
    with pytest.warns(exactprc.InputWarning, match=r"will be large, about 20 MB uncompressed; a name .* \.gz") as seen:
        assert list(writer._announced(tmp_path / "c", lines, len(lines), 0)) == lines
    assert len(seen) == 1


def test_the_size_is_announced_again_if_later_samples_are_much_larger(tmp_path):
    lines = [b"x" * 10**6, *[b"x" * 3 * 10**6] * 29]
    with pytest.warns(exactprc.InputWarning) as seen:
        list(writer._announced(tmp_path / "c", lines, len(lines), 0))
    assert [str(each.message).split()[6] for each in seen] == ["30", "60"]


@needs_shared
def test_exact_witnesses_of_a_protocol_stay_small(tmp_path):
    """Written in full, they take 6.8 MB for each sample."""
    laws, constants = dict.fromkeys(["pL", "pK"], "uniform(0.9, 0.99)"), {"TOMsg": 1, "TOAck": 1}
    study = exactprc.load_study(PUBLIC / "brp16_2.nm", effect="s=5", constants=constants, parameters=laws, samples=1)
    exactprc.analyze(study, certificate=tmp_path / "c")
    assert max(map(len, (tmp_path / "c").read_bytes().splitlines())) < 280_000
    assert exactprc.verify(tmp_path / "c").valid

"""Whatever a parser is given, the only error that comes out is InputError."""

import pickle
import random
from collections import Counter
from fractions import Fraction

import pytest

from exactprc.errors import InputError
from exactprc.formats.models import read_model
from exactprc.formats.study import read_study
from exactprc.formats.tables.samples import read_samples
from exactprc.limits import Limits
from exactprc.rationals import parse_number
from exactprc.sampling.distributions import independent
from exactprc.sampling.draws import draw
from tests.formats.model_helpers import edges, instance, mutations, read
from tests.formats.test_drn import PARAMETRIC
from tests.formats.test_jani import CHANNEL

pytestmark = pytest.mark.filterwarnings("ignore::exactprc.errors.InputWarning")

SEED = 5
LIMITS = Limits(max_states=300)
ODD = ["0", "1", "-1", "0.5", "1e999999999", "1e-400", "9" * 30, "9" * 5000, "1/0", "nan", "inf", "²", "٣", "é", "\x85"]
ODD += [*"()[]{}\"',;:.+-*/%^=<>!&|?\\#@$ \t\n", "true", "false"]

PRISM = """\
dtmc
const double p; const N = 2; prob q = p/2; const bool on = true;
global g : [0..N] init N/2;
formula near = x+g >= min(N, 3) ? on : !b;
label "bad" = x=N & (b => near);
module a
  x : [0..N]; b : bool init false;
  [go] x<N -> p^2 : (x'=x+1) + 1-pow(p,2) : (b'=!b);
  [] near <=> b -> (x>0 ? q : 1/3) : (g'=mod(g+1,2)) + 1-(x>0 ? q : 1/3) : true;
  [] x=floor(log(5,2)) -> (x'=func(round, x/3));
endmodule
module c = a [x=y, b=d, go=stop] endmodule
system a / {go} |[stop]| c {stop<-go} ||| "rest" endsystem
system "rest" e endsystem
module e z : int; endmodule
rewards "r" [go] true : 1; endrewards
"""
PRISM_WORDS = ["p", "q", "x", "b", "N", "near", '"bad"', "init", "endinit", "const", "int", "double", "module", "ctmc"]
PRISM_WORDS += ["log", "mod", "pow", "floor", "max", "2^2^2^30", "(p>0)", "p^-1", "->", "..", "exactlyOneOf", "a"]
STUDY = """\
model = "m.prism"
effect = "bad"
samples = 100
delta = 1e-3
beta = "99%"
axes = ["x", "y"]
repair = true
[constants]
N = 3
[parameters]
"a,b" = "dirichlet(1, 2)"
[[mixture]]
weight = 0.25
parameters = { p = "1/2" }
[[mixture]]
weight = "3/4"
parameters = { p = "uniform(0.1, 0.5)" }
"""
LAWS = [
    "uniform(0.1, 1/2)",
    "beta(2, 0.5, 0, 50%)",
    "truncnormal(mean=0.5, sd=0.1, low=0, high=1)",
    "loguniform(1e-6, 1e-2)",
    "triangular(0, 0.2, 1)",
    "discrete(0.1: 1/4, 0.2: 3/4)",
]


def survive(consume, texts):
    """Both outcomes must occur, or the mutations test little."""
    outcomes = Counter()
    for text in texts:
        try:
            consume(text)
            outcomes["read"] += 1
        except InputError as error:
            assert 0 < len(str(error).encode()) < 2000
            outcomes["refused"] += 1
        except Exception as error:
            error.add_note(f"input: {text!r}")
            raise
    assert outcomes["read"]
    assert outcomes["refused"]


def mutated(text, words, count):
    return mutations(text, ODD + words, random.Random(SEED), count)


def use(file, effect):
    model = pickle.loads(pickle.dumps(file.build(effect=effect, repair=True)))
    instance(model, **dict.fromkeys(model.parameters, Fraction(1, 2)))


def test_prism():
    survive(lambda text: use(read(text, limits=LIMITS), "bad"), mutated(PRISM, PRISM_WORDS, 700))


def test_effect():
    file = read(PRISM)
    words = [*PRISM_WORDS, "F", "U", "G", "P", '"init"', "deadlock"]
    survive(lambda text: use(file, text), mutated('"a": Pmax=? [ F "bad" | near & mod(x, 2) < 1/g ];', words, 300))


def test_drn():
    words = ["state", "action", "init", "deadlock", "p", "$0", "DTMC", "//[", "x=1", "model"]
    survive(lambda text: use(read(text, "m.drn", LIMITS), "x=2 | !up"), mutated(PARAMETRIC, words, 700))


def test_jani():
    words = ["null", "[]", "{}", '""', '"p"', '"real"', '"bool"', '"call"', '"ite"', '"pow"', '"message"', '"\\ud800"']
    survive(lambda text: use(read(text, "m.jani", LIMITS), "garbled"), mutated(CHANNEL, words, 600))


@pytest.mark.parametrize(
    "text", ['Runs\n\nid,p,"q"\n1,0.5,1/3\n2,5%,"1e-3"\n', "p;q\n0,5;1.234,5\n1;2\n", "p q\n1 2\n"]
)
def test_table(text, tmp_path):
    def consume(variant):
        (tmp_path / "t.csv").write_text(variant, encoding="utf-8")
        read_samples(tmp_path / "t.csv", ["p"], ["q"])

    survive(consume, mutated(text, ["P", "total", "sep=;", '""', "\r"], 300))


def test_study(tmp_path):
    def consume(variant):
        (tmp_path / "s.toml").write_text(variant, encoding="utf-8")
        read_study(tmp_path / "s.toml")

    words = ["[]", "{}", '""', "[[1]]", "2020-01-01", "mixture", "seed", '"\\u0000"', '"~nobody/m"', "0x" + "f" * 5000]
    survive(consume, mutated(STUDY, words, 700))


@pytest.mark.parametrize("law", LAWS)
def test_law(law):
    words = ["beta", "dirichlet", "fixed", "1e9", "1e-9", "high"]
    survive(lambda text: draw(independent({"p": text}), 0, "search", 0), mutated(law, words, 200))


def test_number():
    survive(parse_number, mutated("-12.5e-3 / 7", ["e", "E", "_", "0" * 30], 1000))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32-be"])
def test_damaged_bytes(encoding, tmp_path):
    def consume(data):
        (tmp_path / "m").write_bytes(data)
        read_model(tmp_path / "m")

    data, generator = "module m x:bool; endmodule // état de départ".encode(encoding), random.Random(SEED)
    places = (generator.randrange(len(data)) for _ in range(150))
    survive(consume, (data[:at] + generator.randbytes(generator.randrange(3)) + data[at + 1 :] for at in places))


def number(generator, depth):
    if depth == 0:
        return generator.choice(["p", "p", "x", "0", "1", "2", "0.5", "-3"])
    a, b, test = (
        number(generator, depth - 1),
        number(generator, generator.randrange(depth)),
        truth(generator, depth - 1),
    )
    forms = [f"({a}{symbol}{b})" for symbol in "+-*/^"] + [f"{name}({a})" for name in ("floor", "ceil", "round", "-")]
    forms += [f"{name}({a},{b})" for name in ("min", "max", "log")] + [f"mod(floor({a}),ceil({b}))"]
    return generator.choice([*forms, *[f"({test}?{a}:{b})"] * 3])


def truth(generator, depth):
    if depth == 0 or generator.random() < 0.5:
        return (
            f"({number(generator, depth)}{generator.choice(['<', '<=', '=', '!=', '>', '>='])}{number(generator, 0)})"
        )
    a, b = truth(generator, depth - 1), generator.choice([truth(generator, depth - 1), "true", "false"])
    return generator.choice([f"(!{a})", *(f"({a}{symbol}{b})" for symbol in ("&", "|", "=>", "<=>", "="))])


def test_well_formed_expressions_mean_the_same_with_a_parameter_as_with_its_value():
    def consume(expression):
        file = read(
            f"const double p; formula e = {expression};"
            "module m x:[0..2]; [] x<2 -> 1/(1+e*e):(x'=x+1) + 1-1/(1+e*e):true; endmodule"
        )
        symbolic = file.build(effect=None)
        for p in ("1/3", "1", "0"):
            graph = edges(symbolic, p=p)
            try:
                fixed = file.build(effect=None, constants={"p": p})
            except InputError as error:
                pytest.fail(f"{expression} is defined only while p={p} is a parameter: {error}")
            assert graph == edges(fixed)

    generator = random.Random(SEED)
    survive(consume, (number(generator, 3) for _ in range(200)))

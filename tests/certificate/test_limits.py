"""A short file cannot ask for much arithmetic, and only the documented encoding is read."""

import json

import pytest

import exactprc
from exactprc import checker
from exactprc.rationals import parse_number
from tests.certificate.documents import check_bytes, of_claims
from tests.paths import EXAMPLES

# The checker's own allowance takes seconds to use up; it goes by the square of this.
LIMITS = {**checker.LIMITS, "max_number_digits": 5000}


@pytest.fixture
def document():
    return of_claims(exactprc.load_study(EXAMPLES / "detour.toml", samples=2), "s=1")


def coprime(count, digits=300):
    return [f"1/{10**digits + index}" for index in range(count)]


def long_row(document):
    start = len(document.model["terms"])
    document.model["terms"] += [["constant", text] for text in coprime(300)]
    document.model["distributions"][0].append(list(range(start, start + 300)))
    document.statement["check"].update(drawn=None, origin="rows")


def many_constants(document):
    document.model["terms"] += [["constant", "7" * 4999]] * 100


def many_values_in_a_point(document):
    document.sample["point"] += [[f"z{index:03}", "7" * 4999] for index in range(100)]


def long_weights_of_a_law(document):
    law = ["discrete", *(text for weight in coprime(300) for text in ("0", weight))]
    document.statement["check"]["drawn"]["mixture"][0]["laws"][0]["law"] = law


def long_weights_of_a_mixture(document):
    drawn = document.statement["check"]["drawn"]
    drawn["mixture"] = [{**drawn["mixture"][0], "weight": weight} for weight in coprime(300)]


def products_in_a_table(document):
    document.witness["min"]["values"] = "f" * 4000 + " 1*0" * 10**4


def power_in_a_condition(document):
    document.claims[0]["condition"] = [["literal", "3"], ["literal", "9" * 12], ["pow", 0, 1]]


def costly_terms_at_many_samples(document):
    start = len(document.model["terms"])
    document.model["terms"] += [["constant", "7" * 4000], *[["mul", start, start]] * 10]
    document.statement["check"].update(drawn=None, origin="rows", samples=10**6)


@pytest.mark.parametrize(
    "edit",
    [
        long_row,
        many_constants,
        many_values_in_a_point,
        long_weights_of_a_law,
        long_weights_of_a_mixture,
        products_in_a_table,
        power_in_a_condition,
        costly_terms_at_many_samples,
    ],
)
def test_all_long_arithmetic_is_charged(document, edit):
    assert check_bytes(document.text().encode(), LIMITS)
    edit(document)
    with pytest.raises(checker.Refused, match=r"more arithmetic .* --max-number-digits"):
        check_bytes(document.text().encode(), LIMITS)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"detour.prism"', '"détour.prism"'.encode()),
        (b'"detour.prism"', b'"\\u0064etour.prism"'),
        (b'{"end":true}', b'\xef\xbb\xbf{"end":true}'),
        (b'{"end":true}\n', '{"end":true}\n'.encode("utf-16-be")),
        (b'{"end":true}', b'{"end":true}\r'),
        (b'"beta":"99/100","samples":2', b'"samples":2,"beta":"99/100"'),
        (b'"99/100"', b'"099/100"'),
        (b'"samples":2', b'"samples":2.0'),
        (b'"samples":2', b'"samples":' + b"2" * 10**6),
    ],
    ids=range(9),
)
def test_another_spelling_is_rejected(document, old, new):
    content = document.text().encode()
    assert old in content
    with pytest.raises(checker.Rejected, match="rule 'format'"):
        check_bytes(content.replace(old, new))


def test_converted_line_ends_are_named(document):
    with pytest.raises(checker.Refused, match="CR LF"):
        check_bytes(document.text().replace("\n", "\r\n").encode())


@pytest.mark.parametrize("text", ["0", "-3", "0.250", "-0.5", "-1/3", "1" + "0" * 9000 + "7/3"], ids=range(6))
def test_a_number_is_read_exactly(text):
    assert checker.Meter(checker.LIMITS).number(text) == parse_number(text)


def test_format_1_leaves_spacing_and_order_free():
    head, *lines = (EXAMPLES / "certificates" / "two_routes.cert").read_text().splitlines()
    respelt = [head, *(json.dumps(json.loads(line), sort_keys=True) for line in lines), ""]
    assert check_bytes("\r\n".join(respelt).encode()) == check_bytes("\n".join([head, *lines, ""]).encode())
    with pytest.raises(checker.Rejected, match="repeated key"):
        check_bytes("\n".join(respelt).replace('"end": true', '"end": false, "end": true').encode())

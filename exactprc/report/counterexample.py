"""Why a claim is false at a sample: in a few lines, and for a page in full."""

from collections.abc import Sequence
from itertools import pairwise

from exactprc.causality.counterexamples import Counterexample, PolicyChoice
from exactprc.document.blocks import (
    Blocks,
    Code,
    Facts,
    Fold,
    Group,
    Items,
    Note,
    Paragraph,
    Section,
    Table,
    Text,
    joined,
)
from exactprc.document.numbers import rounded_text
from exactprc.model.parametric import START
from exactprc.pac.claims import CheckedClaim
from exactprc.rationals import brief_text, exact_decimal, point_text
from exactprc.report.states import SHORT_NAME, changes, path_steps, spaced
from exactprc.solve.value import Interval
from exactprc.words import plural, shorten

_NAME_IN_A_LINE = 40
_MOST_ACTIONS = 3
_MOST_ROWS = 5000
_MOST_UNFOLDED = 20


def in_brief(claim: CheckedClaim, example: Counterexample, *, has_choices: bool) -> Blocks:
    """The sample, the part that fails, and the gist of the path and the policy."""
    point = f" ({point_text(example.point, 200)})" if example.point else ""
    said: list[Blocks] = [
        Paragraph(f"Counterexample: {example.sample}{point}."),
        Paragraph(_failure(claim, example, has_choices)),
    ]
    if not example.path:
        return Group(said)
    start = example.path[0]
    is_short = start == START or len(example.path[-1]) <= _NAME_IN_A_LINE
    if len(example.path) > 1:
        said.append(Paragraph(f"{_path_heading(example)}, by what changes at each step:"))
        said.append(Items([Code(_path_line(example, start if is_short else "start"))]))
    if (example.before or example.after) and (claim.limit or len(example.path) > 1):
        before = [each for each in example.before if each.state != START]
        lines = [each.origin for each in example.before if each.state == START]
        lines += _actions("" if claim.limit else "before the hit: ", before, None if is_short else start)
        lines += _actions("after the hit: ", example.after, None if is_short else start)
        naming = "" if is_short else "states by how they differ from the start; "
        said += [Paragraph(f"{_policy_heading(example)} ({naming}--json lists all):"), Items(lines)]
    return Group(said)


def in_full(example: Counterexample, drawing: Blocks) -> Blocks:
    """The exact sample, the `drawing`, and every step and choice."""
    point = joined(Code(f"{name}={exact_decimal(value)}") for name, value in example.point.items())
    return [Facts([("At", point)]), drawing, _path_table(example), _policy_tables(example)]


def _failure(claim: CheckedClaim, example: Counterexample, has_choices: bool) -> str:
    """Which part fails, with the two probabilities."""
    own, whole = example.probability, example.compared_with
    if own is None or whole is None:
        return "No run meets the condition there, so it has no first hits."
    if claim.limit:
        under = " under the policy below" if has_choices and example.before else ""
        side = f"{'above' if claim.limit.is_upper else 'below'} the limit"
        return f"There the risk{under} is {_probability(own)}, which is {'the limit itself' if own == whole else side}."
    given = "can be as low as" if has_choices and own.lower < 1 else "is"
    overall = "can be as high as" if has_choices else "is"
    if example.part == "lift":
        return (
            f"The lift is too low there. Given the first hit at the end of this path, the probability of the effect "
            f"{given} {_probability(own)}, and overall it {overall} {_probability(whole)}: a lift of about "
            f"{rounded_text(own.lower / whole.upper)}, not {brief_text(claim.lift)}."
        )
    if example.part == "cause":
        if len(example.path) == 1:
            return "It is no cause there: it holds from the start, so it cannot make anything more likely."
        stop = "" if _probability(whole).endswith("...") else "."
        return (
            f"It is no cause there. Given the first hit at the end of this path, the probability of the effect {given} "
            f"{_probability(own)}, while overall it {overall} {_probability(whole)}{stop}"
        )
    event, level = ("the effect", claim.recall) if example.part == "recall" else ("a hit", claim.precision)
    return (
        f"The {example.part} is too low there. {'Under the policy below, a' if has_choices else 'A'} hit followed by "
        f"the effect has probability {_probability(own)}, and {event} {_probability(whole)}: a {example.part} of "
        f"{'about ' if own.upper else ''}{rounded_text(own.lower / whole.upper)}, not {brief_text(level)}."
    )


def _probability(value: Interval) -> str:
    """The lower end as text, marked if it is cut short."""
    text = brief_text(value.lower)
    mantissa, e, exponent = text.partition("e")
    return text if value.lower == value.upper else f"{mantissa}...{e}{exponent}"


def _path_heading(example: Counterexample) -> str:
    ends = {"recall": "the effect without a hit", "precision": "its least risky first hit", "risk": "the effect"}
    return f"The likeliest path to {ends.get(example.part, 'that first hit')}"


def _policy_heading(example: Counterexample) -> str:
    leaving = " takes that path only with a tiny probability. Otherwise it" if example.leaves_policy else ""
    return f"The policy that breaks the claim{leaving} chooses"


def _path_line(example: Counterexample, start: str) -> str:
    """The path in a line, as in `s=0 [go] s=2 > s=3`. Actions are shown where they have a name."""
    words = [start]
    for position, text in path_steps(example.path, {example.path[-1]}, around=6):
        action = example.actions[position - 1].partition("#")[0] if position > 0 else ""
        words += [text] if position < 0 else [f"[{action}]" if action else ">", text]
    return " ".join(words)


def _actions(when: str, choices: Sequence[PolicyChoice], start: str | None) -> list[str]:
    """A line for each action, with the nearest states in which it is taken."""
    places: dict[str, list[str]] = {}
    for each in choices:
        action = shorten(each.origin, 80) if "#" in each.action else each.action
        places.setdefault(action, []).append(each.state if start is None else changes(start, each.state) or "the start")
    lines = []
    for action, states in list(places.items())[:_MOST_ACTIONS]:
        listed = states[: max(1, _NAME_IN_A_LINE // len(states[0]))]
        more = f" and {plural(len(states) - len(listed), 'more state')}" if len(states) > len(listed) else ""
        lines.append(f"{when}{action} in {'; '.join(listed)}{more}")
    others = len(places) - _MOST_ACTIONS
    return lines + ([f"{when}{plural(others, 'other action')}"] if others > 0 else [])


def _path_table(example: Counterexample) -> Blocks:
    if len(example.path) < 2:
        return None
    steps = enumerate(zip(example.actions, pairwise(example.path), strict=True), 1)
    rows: list[list[Text]] = [["Step", "Action", "What changes"]]
    rows += [[str(i), action, spaced(changes(*pair))] for i, (action, pair) in steps]
    if set(example.actions) == {"#1"}:
        rows = [row[::2] for row in rows]
    ends = Facts([("From", spaced(example.path[0])), ("To", spaced(example.path[-1]))])
    shown = ends if len(example.path[-1]) <= 2 * SHORT_NAME else Fold("Its two ends in full", ends)
    return Section(_path_heading(example), [shown, _listing(rows[0], rows[1:], "step")])


def _policy_tables(example: Counterexample) -> Blocks:
    if not (example.before or example.after):
        return None
    start = example.path[0]
    is_short = start == START or len(start) <= SHORT_NAME

    def row(choice: PolicyChoice) -> list[Text]:
        state = choice.state if is_short else changes(start, choice.state)
        return [spaced(state) if state else "the start", choice.action, choice.origin]

    heads = ["In the state" if is_short else "In the state that differs from the start by", "Action", "Origin"]
    seeking = " After any other first hit, it seeks the effect." if example.part in ("cause", "lift") else ""
    parts = ((None if example.part == "risk" else "Before the hit", example.before), ("After the hit", example.after))
    tables = [Section(when, _listing(heads, list(map(row, choices)), "choice")) for when, choices in parts if choices]
    lead_in = Paragraph(f"{_policy_heading(example)} as follows, in the states that it reaches.{seeking}")
    return Section("The policy", [lead_in, tables])


def _listing(heads: Sequence[Text], rows: Sequence[Sequence[Text]], noun: str) -> Blocks:
    whole = Table(heads, rows[:_MOST_ROWS])
    rest = Note(f"--json lists the other {len(rows) - _MOST_ROWS:,}.") if len(rows) > _MOST_ROWS else None
    return whole if len(rows) <= _MOST_UNFOLDED else Fold(f"List the {plural(len(rows), noun)}", [whole, rest])

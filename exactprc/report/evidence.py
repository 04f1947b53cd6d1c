"""The end of the page: ties and margins, sets that are not joint, and where everything came from."""

from collections import Counter
from collections.abc import Sequence

from exactprc.model.parametric import INITIAL
from exactprc.pac.results import NotJoint
from exactprc.pac.search import Run
from exactprc.rationals import Point, brief_text, point_text, shorten
from exactprc.report.margins import Margin, samples_examined, smallest_margins
from exactprc.report.marks import Marks
from exactprc.report.markup import Content, code, facts, joined, note, table, tag
from exactprc.report.wording import changes, span_text
from exactprc.running.workers import Workers
from exactprc.sampling.distributions import Component
from exactprc.sampling.study import Drawn, Samples, sample_name
from exactprc.version import VERSION
from exactprc.words import plural

_MOST_TIES = 8


def close_calls(run: Run, workers: Workers, shown: Sequence[int]) -> Content:
    intro = (
        "A state's margin is the least probability of the effect once it is reached, less the greatest probability "
        "overall when the policy is that careful from there on. The state is a cause if its margin is positive, and is "
        "none if it is negative. A margin of exactly 0 is a tie, which the graph decides."
    )
    return [
        tag("p", intro),
        _ties(run),
        _margins(run, workers, frozenset[int]().union(*(run.causes[i] for i in shown))),
    ]


def _ties(run: Run) -> Content:
    patterns = Counter(outcome.pattern for outcomes in (run.search, run.validation) for outcome in outcomes)
    tied, won = Counter[int](), Counter[int]()
    for pattern, times in patterns.items():
        tied.update(dict.fromkeys(pattern.ties, times))
        won.update(dict.fromkeys(pattern.ties & pattern.causes, times))
    if not tied:
        return tag("p", "There was no exact tie at any sample.")
    states = sorted(tied, key=lambda state: (-tied[state], state))[:_MOST_TIES]
    rows = ([_state(run, s), f"{tied[s]:,}", f"{won[s]:,}", f"{tied[s] - won[s]:,}"] for s in states)
    text = f"{plural(tied.total(), 'exact tie')} arose, at {plural(len(tied), 'state')}."
    return [
        tag("p", text + f" These {len(states)} had the most." * (len(states) < len(tied))),
        table(["State", "Samples with a tie", "Cause", "No cause"], rows),
    ]


def _margins(run: Run, workers: Workers, members: frozenset[int]) -> Content:
    found = smallest_margins(run, workers, members) if members else []
    if not found:
        return None
    most, study = samples_examined(run, members), run.study
    examined = min(most, len(study.search)) + min(most, len(study.validation))
    total = len(study.search) + len(study.validation)
    among = (
        f"all {plural(total, 'sample')}" if examined == total else f"{examined:,} of the {total:,} samples, the first"
    )

    def row(margin: Margin) -> list[Content]:
        kind = "exact" if margin.lower == margin.upper else "enclosed"
        size: Content = [span_text(margin.lower, margin.upper, 4), " ", tag("small", kind)]
        where = _sample(sample_name(margin.stream, margin.sample), study.samples(margin.stream)[margin.sample])
        return [_state(run, margin.state), size, "cause" if margin.lower > 0 else "no cause", where]

    return [
        tag("p", f"The smallest margins other than ties, among the members of the causes shown and {among}:"),
        table(["State", "Margin", "Verdict", "Sample"], map(row, found)),
        note("An enclosed margin lies between the two numbers for certain. Each sample is listed once at most."),
    ]


def not_joint(run: Run, marks: Marks, shown: Sequence[int]) -> Content:
    analysis = run.analysis
    examples = {each.states: each for each in analysis.not_joint}
    if not examples:
        return tag("p", "There are none: wherever one of the causes held, it was a joint cause too.")

    def explained(position: int, example: NotJoint) -> Content:
        causes = [score.causes[position] for score in (analysis, analysis.validation) if score]
        held, joint = sum(each.count for each in causes), sum(each.joint_count for each in causes)
        own, overall = example.failure.member_risk, example.failure.overall_risk
        gap = "exactly as high" if own == overall else f"higher by {brief_text(overall - own)}"
        return tag(
            "li",
            marks.name(position),
            f" is not joint at {held - joint:,} of the {plural(held, 'sample')} where it is statewise. The first is ",
            _sample(example.sample, example.point),
            ". If ",
            code(example.failure.member),
            f" is the first member reached, the probability of the effect can be as low as {brief_text(own)}, while "
            f"overall it is up to {brief_text(overall)} ({gap}).",
        )

    listed = [explained(i, examples[states]) for i in shown if (states := analysis.causes[i].states) in examples]
    intro = (
        "Each member of these sets is a cause alone. But one member can be reached by way of another, and a policy "
        "that remembers its path can be careful when it arrives directly, and careless when it has passed the other. "
        "Arriving directly then does not raise the probability of the effect. If policies may do that, rely on the "
        "joint bounds."
    )
    rest = len(examples) - len(listed)
    return [tag("p", intro), tag("ul", listed), note(f"So it is with {rest:,} more, not shown.") if rest else None]


def provenance(run: Run, certificate: tuple[str, str] | None) -> Content:
    """`certificate` is the name of its file and the SHA-256 of its bytes."""
    study, source = run.study, run.study.model.source
    components = study.distribution.components if study.distribution else ()
    certified: Content = "none was written; --certificate FILE writes one"
    if certificate:
        certified = [
            joined(map(code, certificate), ", SHA-256 "),
            ". It covers the verdicts, counts and bounds of this analysis, but not the measures, baselines or margins.",
        ]
    pairs: list[tuple[str, Content]] = [
        ("Program", f"exactprc {VERSION}"),
        ("Model", [code(source.name), f", {plural(len(study.model.choices), 'state')}"]),
        ("Model SHA-256", source.sha256 and code(source.sha256)),
        ("Effect", code(source.effect)),
        ("Constants", joined(code(f"{name}={value}") for name, value in source.constants.items())),
        ("Repairs", [tag("div", repair) for repair in source.repairs[:20]] + [_more(len(source.repairs) - 20)]),
        ("Distribution", [_component(each, len(components) > 1) for each in components if each.parameters]),
        ("Search", _origin(study.search)),
        ("Validation", _origin(study.validation) if study.validation else "none"),
        ("Settings", f"beta = {brief_text(study.beta)}, delta = {brief_text(study.delta)}"),
        ("Certificate", certified),
    ]
    return facts(pair for pair in pairs if pair[0] != "Repairs" or source.repairs)


def _more(count: int) -> Content:
    return f"and {count:,} more" if count > 0 else None


def _component(component: Component, weighted: bool) -> Content:
    laws = joined(code(f"{','.join(names)} = {law}") for names, law in component.parameters)
    return tag("div", f"with probability {brief_text(component.weight)}: " * weighted, laws)


def _origin(samples: Samples) -> Content:
    if isinstance(samples, Drawn):
        return f"{plural(len(samples), 'sample')} from seed {samples.seed}, on a grid of {samples.grid_digits} digits"
    return [f"{plural(len(samples), 'sample')} from ", code(samples.origin)]


def _sample(name: str, point: Point) -> Content:
    return [name, [" ", tag("small", f"({shorten(point_text(point), 200)})")] if point else None]


def _state(run: Run, state: int) -> Content:
    model = run.study.model
    name = model.state_name(state)
    if len(name) <= 60:
        return code(name)
    return ["start, but ", code(changes(model.state_name(INITIAL), name).replace(",", ", "))]

"""The result of the paper's Algorithm 1 in words: its causes, their bounds, and how much each matters."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

from exactprc.causality.measures import Measures, path_actions, shortest_path
from exactprc.document.blocks import (
    Blocks,
    Card,
    Code,
    Facts,
    Figure,
    Fold,
    Group,
    Items,
    Lead,
    Note,
    OnPage,
    Paragraph,
    Section,
    Strong,
    Text,
)
from exactprc.document.markup import Markup, captioned
from exactprc.findings.conjunctions import condition_for
from exactprc.paper.margins import close_calls
from exactprc.paper.results import Algorithm1, NotJoint
from exactprc.paper.run import Extras, Run, default_point, ranked
from exactprc.paper.tables import COVERING, baselines_table, bounds_table
from exactprc.rationals import Point, brief_text, point_text
from exactprc.report.causes import SKIPPED, failure_text, measures_table, shortest_paths
from exactprc.report.claims import no_guarantee
from exactprc.report.figures.marks import NO_CAUSE, OTHER, UNCOVERED, Mark, Marks
from exactprc.report.figures.model import Sets, atlas_of, sets_figure, surroundings
from exactprc.report.figures.samples import samples_figure
from exactprc.report.states import path_text, set_text, state_text
from exactprc.running.workers import Workers
from exactprc.sampling.study import Drawn, Samples
from exactprc.solve.value import Value
from exactprc.words import plural, shorten

_LONGEST_LISTING = 300
_MOST_LISTED = 200


def paper_document(run: Run, workers: Workers, extras: Extras) -> Blocks:
    """The `top` causes by eta, under the numbers that they have in the JSON and the certificate. A page lists all."""
    return _Writer(run, workers, extras).document()


class _Writer:
    def __init__(self, run: Run, workers: Workers, extras: Extras) -> None:
        self._run, self._workers, self._extras = run, workers, extras
        self._result, self._model, self._causes = run.result, run.study.model, run.causes
        self._ranking = ranked(run.result.validation or run.result, extras.top)
        self._shown, self._marks = sorted(self._ranking), Marks(self._ranking)
        self._atlas = cache(partial(atlas_of, run.study))

    def document(self) -> Blocks:
        run, result, shown, everything = self._run, self._result, self._shown, range(len(self._causes))
        fresh = f"; {_origin(run.study.validation)} to validate" if result.validation else ""
        samples = Paragraph(f"Samples: {_origin(run.study.search)} to search{fresh}.")
        baselines = (
            baselines_table(result.validation, result.baselines) if result.validation and result.baselines else None
        )
        where = "Where they lie in the model" if shown else "The model"
        covering = "Which cause covers which sample" if shown else "The samples"
        members = frozenset[int]().union(*(self._causes[i] for i in shown))
        margins = partial(close_calls, run, self._workers, members)
        return [
            Section("The paper's Algorithm 1", [samples, self._found()], key="summary"),
            Section(None, OnPage(partial(self._bounds, everything), self._bounds(shown)), key="bounds"),
            Section("Statewise but not joint", self._not_joint(), key="joint"),
            Section(where, OnPage(self._in_the_model), key="model"),
            Section(covering, Figure(partial(coverage, run, self._marks)), key="samples"),
            Section("Baselines, on the same validation samples", baselines, key="baselines"),
            Section("How much each matters", self._measures() if shown else None, key="causes"),
            Section(None, OnPage(margins, _ties(result)), key="margins"),
        ]

    def _found(self) -> Blocks:
        result = self._result
        if not result.causes:
            # These speak only of what was searched.
            often = f"at enough search samples for its bound to exceed delta = {brief_text(result.delta)}"
            why = f"No candidate set raises the probability of the effect {often}"
            never = "At no search sample does a state raise the probability of the effect under every policy"
            return Lead([Strong("No cause found."), f" {why if result.delta else never}."])
        terms = (
            " A set of states is a statewise cause if reaching any one member raises the probability of the effect "
            "under every policy. It is a joint cause if the same holds for the member that is reached first."
        )
        others = [i for i in range(len(result.causes)) if i not in self._ranking]
        more = f"and {len(others):,} more"
        rest = OnPage(lambda: Fold(more, self._listing(others)), Items([f"{more}; --json lists them all"]))
        cut = Note("None is redundant, but the search for the shortest such list was cut off at its limit.")
        found = Paragraph([Strong(f"{plural(len(result.causes), 'cause')} found."), terms])
        return Group([found, self._listing(self._shown), rest if others else None, None if result.smallest else cut])

    def _listing(self, positions: Sequence[int]) -> Blocks:
        uses = Counter(name for i in positions for name in self._result.causes[i].states)
        return Items([[self._marks.name(i), " = ", self._described(i, uses)] for i in positions])

    def _described(self, position: int, uses: Counter[str]) -> Text:
        """The states of a small set, a condition for a big one, or else the state that the fewest others have."""
        names = self._result.causes[position].states
        if _is_small(names):
            return Code(set_text(names))
        size, support = plural(len(names), "state"), self._workers.workbench.instantiate.support(frozenset())
        # The search for a condition takes time.
        if position in self._ranking and (condition := condition_for(self._model, self._causes[position], support)):
            return [f"{size}: the first hits of ", Code(condition)]
        why = " (no short condition was found)" if position in self._ranking else ""
        example = shorten(min(names, key=uses.__getitem__), _LONGEST_LISTING)
        return [f"{size}{why}, which --json lists. One is ", Code(f"({example})"), "."]

    def _bounds(self, positions: Sequence[int]) -> Blocks:
        result, fresh = self._result, self._result.validation
        return [
            bounds_table(fresh, result.beta, positions, is_same_sample=False) if fresh else None,
            Group([bounds_table(result, result.beta, positions, is_same_sample=True), COVERING]),
            None if fresh and fresh.is_guaranteed else Paragraph(Strong(no_guarantee(self._run.study))),
        ]

    def _not_joint(self) -> Blocks:
        examples = {each.states: each for each in self._result.not_joint}
        causes = self._result.causes
        listed = [self._example(i, examples[causes[i].states]) for i in self._shown if causes[i].states in examples]
        why = Paragraph(
            "Each member of these sets is a cause alone. But one member can be reached by way of another, and a policy "
            "that remembers its path can be careful when it arrives directly, and careless when it has passed the "
            "other. Arriving directly then does not raise the probability of the effect. If policies may do that, rely "
            "on the joint bounds."
        )
        rest = Note(f"So it is with {plural(len(examples) - len(listed), 'cause')} not shown.")
        return (
            Group([OnPage(lambda: why), Items(listed), rest if len(examples) > len(listed) else None])
            if examples
            else None
        )

    def _example(self, position: int, example: NotJoint[Value]) -> Text:
        causes = [score.causes[position] for score in (self._result, self._result.validation) if score]
        held, joint = sum(each.count for each in causes), sum(each.joint_count for each in causes)
        point = f" ({point_text(example.point, 200)})" if example.point else ""
        return [
            self._marks.name(position),
            f" is not joint at {held - joint:,} of the {plural(held, 'sample')} where it is statewise. At "
            f"{example.sample}{point}, {failure_text(example.failure)}.",
        ]

    def _in_the_model(self) -> Blocks:
        causes, count = {position: self._causes[position] for position in self._marks.own}, len(self._causes)
        remark = f" The best {len(causes)} of {count:,} causes are marked." if len(causes) < count else ""
        drawing = sets_figure(self._model, causes, self._marks, self._atlas(), remark)
        return Figure(lambda: drawing) if drawing is not None else surroundings(self._model, causes, self._marks)

    def _measures(self) -> Blocks:
        measures = self._result.measures
        if measures is None:
            return [SKIPPED if self._extras.measures is None else None, OnPage(self._cards)]
        measured = dict(zip(self._ranking, measures.causes, strict=True))
        named = [(self._marks.text(position), measured[position]) for position in self._shown]
        places: dict[str, list[str]] = {}
        for name, each in named:
            places.setdefault(point_text(each.point), []).append(name + _standing(each))
        if len(self._causes) > 1:
            named.append(("union", measures.union))
            places[point_text(measures.union.point)].append("union")
        where = Items(
            [f"Measured at {point or 'the only instance'}: {', '.join(names)}" for point, names in places.items()]
        )
        lead_in = Paragraph("Each is measured at one value of the parameters; --at chooses it.")
        return [Group([lead_in, measures_table(named), where]), OnPage(self._cards, shortest_paths(named))]

    def _cards(self) -> Blocks:
        """Each shown cause with its states and a path, and then their union."""
        at, causes = self._extras.at, self._causes
        points = {i: default_point(self._run, i) if at is None else at for i in self._shown}
        cards = [self._card(self._marks.name(i), {i: causes[i]}, points[i]) for i in self._shown]
        if len(causes) > 1:
            cards.append(self._card("The union of all causes", dict(enumerate(causes)), points[self._ranking[0]]))
        return cards

    def _card(self, title: Text, sets: Sets, point: Point) -> Blocks:
        model, members = self._model, frozenset[int]().union(*sets.values())
        mdp = self._workers.workbench.instantiate(point)
        path, names = shortest_path(mdp.support, members), model.state_names(members)
        taken = zip(path, path_actions(model, mdp, path), strict=False) if path else ()
        actions = [action if len(model.choices[state]) > 1 else "" for state, action in taken]
        facts: list[tuple[str, Text | Blocks]] = [
            ("States", Code(set_text(names)) if _is_small(names) else self._folded(members)),
            ("At", Code(point_text(point, 400)) if point else None),
            ("Shortest path", path_text(list(map(model.state_name, path)), set(names), actions)),
        ]
        atlas, caption = self._atlas(), f"{self._marks.text(min(sets))}, with the path as a line."
        if atlas is None or len(sets) > 1:
            return Card(title, Facts(facts))
        return Card(
            title, [Figure(lambda: captioned(caption, atlas.draw(sets, self._marks, 200, path=path))), Facts(facts)]
        )

    def _folded(self, members: Iterable[int]) -> Blocks:
        ordered = sorted(members, key=self._model.valuations.__getitem__)
        first = f"; list the first {_MOST_LISTED}" if len(ordered) > _MOST_LISTED else "; list them"
        listed = Items([state_text(self._model, state) for state in ordered[:_MOST_LISTED]])
        return Fold(plural(len(ordered), "state") + first, listed)


def _is_small(names: Sequence[str]) -> bool:
    return len(names) == 1 or (len(names) <= 12 and sum(map(len, names)) <= _LONGEST_LISTING)


def _origin(samples: Samples) -> str:
    return f"{len(samples):,} from {f'seed {samples.seed}' if isinstance(samples, Drawn) else samples.origin}"


def _standing(measures: Measures[Value]) -> str:
    """What the set is at the point where it was measured, unless it is all that a cause can be."""
    if measures.joint:
        return ""
    return " (statewise but not joint there)" if measures.statewise else " (not a cause there)"


def _ties(result: Algorithm1[Value]) -> Blocks:
    fresh = f" in the search, {result.validation.ties:,} in validation" if result.validation else ""
    return Paragraph(f"Exact ties decided: {result.ties:,}{fresh}.")


def coverage(run: Run, marks: Marks) -> Markup:
    """The samples, each marked by the first cause that covers it."""
    names = {mark: marks.text(position) for position, mark in marks.own.items()}
    names |= {OTHER: "other causes", NO_CAUSE: "nothing to cover", UNCOVERED: "not covered"}
    streams = list(zip((run.study.search, run.study.validation), _classes(run, marks), strict=True))
    caption = "Each mark is a sample, with the shape of the first marked cause that covers it."
    return samples_figure(run.study.model, streams, names, caption)


def _classes(run: Run, marks: Marks) -> Iterator[list[Mark]]:
    """The mark of each search sample, then of each validation sample."""
    for outcomes, numbers in ((run.search, run.chosen), (run.validation, range(len(run.chosen)))):
        found = {}
        for outcome in set(outcomes):
            covering = [position for position, number in enumerate(numbers) if number in outcome.covering]
            fallback = OTHER if covering else NO_CAUSE if outcome.without_cause else UNCOVERED
            found[outcome] = next((mark for position, mark in marks.own.items() if position in covering), fallback)
        yield [found[outcome] for outcome in outcomes]

"""The ways to fail: one conjunction after another, each for the failing runs that those before it miss."""

from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress

import numpy as np

from exactprc.causality.sets import front_mask
from exactprc.findings import tuning
from exactprc.findings.comparisons import Comparisons, Conjunction
from exactprc.findings.conjunctions import NEVER, Runs, bad_hits, best_conjunction, covering, for_states
from exactprc.findings.probes import Probe, log_of, logit, spread
from exactprc.model.arrays import Indices
from exactprc.model.sparse import Floats, Mask
from exactprc.model.support import Support

Rows = list[Conjunction]

_STRONG, _NOTICEABLE = np.log([tuning.STRONG, tuning.NOTICEABLE])


class Ways:
    """The search at some `probes` for rows whose first hits are `among` these states and have at least this `lift`.

    `support` has every edge that a search sample has.
    """

    def __init__(
        self, known: Comparisons, support: Support, probes: Sequence[Probe], among: Mask, lift: Fraction
    ) -> None:
        self.known, self.support, self.probes, self._among, self._lift = known, support, probes, among, log_of(lift)
        self.reached = np.array([each.support.is_reachable for each in probes])
        least, self._lifts = np.array([(each.least, each.lifts.clip(0)) for each in probes]).swapaxes(0, 1)
        self._odds = logit(least)
        gain = np.subtract(self._odds, logit(least - self._lifts), np.zeros(least.shape), where=self._lifts > 0)
        # An odd sample is not to veto what doubles the risk at most of them.
        is_typical = 2 * (self._lifts >= _STRONG).sum(axis=0) > self.reached.sum(axis=0)
        self._is_strong = (gain >= _STRONG) | (is_typical & (self._lifts >= _NOTICEABLE))
        is_usual = (self._lifts > tuning.ERROR).sum(axis=0) >= tuning.MOSTLY * self.reached.sum(axis=0)
        self._is_noticeable = (gain >= _NOTICEABLE) | (is_typical & is_usual)

    def rows(self, most: int, precision: Fraction) -> Rows:
        """At most so many rows: strong ones, and weak ones for what those miss; or if there are none, any causes."""
        for margin in (_NOTICEABLE, 0) if precision or self._lift else (0,):
            eligible = self._eligible(precision, margin)
            rows = _Table(self, eligible & self._is_strong, tuning.RARE).completed(most)
            weak = _Table(self, eligible & self._is_noticeable & ~self.known.is_effect, tuning.SIZEABLE)
            if rows := weak.extended(rows, most) or self._local(eligible, most):
                return rows
        return []

    def has_warning(self, precision: Fraction) -> bool:
        """Whether `rows` would begin with a strong one that comes before the effect."""
        rows = _Table(self, self._eligible(precision, _NOTICEABLE) & self._is_strong, tuning.RARE).extended([], 1)
        return not all(map(self.known.is_last_step, rows))

    def _eligible(self, precision: Fraction, margin: float) -> Mask:
        """For each probe, the states that may be first hits. The `margin` is on the odds, and on the lift above 1."""
        has_lift = logit(-self._lifts) <= logit(-self._lift) - margin
        return np.asarray(self._among & (self._odds >= logit(log_of(precision)) + margin) & has_lift)

    def _local(self, eligible: Mask, most: int) -> Rows:
        """A row for the largest group of probes that share a cause, and so on for the probes that are left."""
        causes = eligible & np.array([each.causes for each in self.probes])
        rows, left = Rows(), causes.any(axis=1)
        for _ in range(most):
            if left.any():
                group = causes[:, causes[left].sum(axis=0).argmax()]
                table, left = _Table(self, causes, tuning.RARE, group), left & ~group
                # A cause may lie on so few failures that no run passes it.
                rows += table.extended([], 1) or [for_states(self.known, table.good, table.bad_hits)]
        return list(dict.fromkeys(filter(None, rows)))


class _Table:
    """Makes rows that each add a `rare` share of the failures, and whose hits are `good` at a `group` of probes."""

    def __init__(self, ways: Ways, good: Mask, rare: float, group: Mask | None = None) -> None:
        group = np.ones(len(good), bool) if group is None else group
        self.good = np.asarray((good | ~ways.reached)[group].all(axis=0) & ways.reached[group].any(axis=0))
        self._known, self._support, self._rare, self._banned = ways.known, ways.support, rare, list[int]()
        probes = list(compress(ways.probes, group))
        self._middle = probes[len(probes) // 2]
        self._others = spread(probes, 2) if len(probes) > tuning.PROBES[0] else []

    def bad_hits(self, states: Mask) -> Mask:
        return bad_hits(self._support, self.good, states)

    def completed(self, most: int) -> Rows:
        """Rows of which, as far as there is room, none joins several ways to fail or hides one behind it."""
        rows = Rows()
        for room in (most // 2, most):
            rows = self.extended(rows, room)
            # A table that is full, or has come to rows of the greatest length, will hardly get better.
            if (len(rows) == most or tuning.LONGEST in map(len, rows)) and (late := self._unavoidable(rows, most)):
                return late
            if len(rows) < room:
                break
        waiting, rows = rows, []
        while waiting:
            row, room = waiting.pop(0), most - len(rows) - len(waiting)
            parts = self._split(row, room) or self._reported(row, [*rows, *waiting], room)
            rows, waiting = (rows, waiting + parts) if parts else ([*rows, row], waiting)
        rows = self.extended(rows, most) if self._banned else rows
        return list(dict.fromkeys([*rows, *(root for row in rows for root in self._roots(row))]))[:most]

    def extended(self, rows: Rows, most: int) -> Rows:
        """`rows` and further ones, as long as they are worth their length."""
        for _ in range(2 * most if self.good.any() else 0):
            if len(rows) >= most or not (row := self._next(rows)):
                break
            rows = [*rows, row]
            for other in rows[:-1]:
                rest = [each for each in rows if each != other]
                lost = ((self._hits(rest) == NEVER) & (self._hits([other]) < NEVER)).mean()
                rows = rest if self._replaces(row, other, lost) else rows
        return rows

    def _unavoidable(self, rows: Rows, most: int) -> Rows:
        """If a policy mostly avoids `rows`, late ones that hold wherever the effect is one step away; or none."""
        support = self._support
        if support.is_chain or self._missed(rows)[1] < tuning.MOSTLY:
            return []
        brink = support.mask(support.edge_state[support.is_effect[support.targets]]) & ~support.is_effect
        late = covering(self._known, brink, self.bad_hits, most * tuning.LONGEST, tuning.LONGEST)
        return late if len(late) <= most and all(map(self._is_allowed, late)) else []

    def _next(self, rows: Rows) -> Conjunction:
        """The best row for the runs that `rows` miss: one that comes before the effect, or a last step."""
        known, (runs, missed) = self._known, self._missed(rows) if rows else self._failures
        if missed < self._rare:
            return ()
        covered = self._hits(rows) < NEVER

        def is_worthwhile(row: Conjunction) -> bool:
            added = missed * (runs.first(known.stops([row])) < NEVER).mean()
            is_new = added > (covered & (self._hits([row]) < NEVER)).mean()
            effort = (len(row) - 1) / (tuning.LONGEST - 1) if is_new else 1
            return added >= self._rare * (tuning.SIZEABLE / self._rare) ** effort and self._is_allowed(row)

        search = partial(best_conjunction, known, accepts=is_worthwhile)
        early, score = search(runs.within(~known.is_effect), self.bad_hits, banned=self._banned)
        # Where nothing else is strong, to list the places in the effect would explain nothing.
        longest, banned = tuning.LONGEST if rows else 1, self._banned + self._respelling
        last, _ = search(runs.within(known.is_effect), self._not_last, longest=longest, banned=banned, to_beat=score)
        return last or early

    def _missed(self, rows: Rows) -> tuple[Runs, float]:
        """The good states of failing runs that pass no row, and their greatest share at any probe and policy."""
        rng, stops = np.random.default_rng(0), self._known.stops(rows)
        # Further policies keep a row from depending on the habits of one. One probe will do for them.
        sources = [*self._middle.failures(stops), *(next(each.failures(stops)) for each in self._others)]
        shares = np.array([each.last_steps.sum() for each in sources])
        counts = np.ceil(tuning.RUNS * shares / (shares.sum() or 1)).astype(int)
        runs = [run[self.good[run]] for each, n in zip(sources, counts, strict=True) if n for run in each.runs(n, rng)]
        return Runs(self._known, runs, list(map(self._credits, runs))), shares.max()

    def _credits(self, run: Indices) -> Floats:
        """For a hit at each state, the share of its risk that is due to it; less as the risk rises along the run."""
        probe, credits = self._middle, np.ones(len(run))
        to_rise = -np.maximum.accumulate([probe.risk, *probe.risk + probe.lifts[run]]).clip(max=0)
        if len(run) > 1 and to_rise[0]:
            left = to_rise[1:-1] * to_rise[2:] / max(to_rise[0] * to_rise[1], np.finfo(float).tiny)
            credits[1:] = tuning.BREVITY**2 * left  # to name the event and not its consequence is worth a comparison
        return np.asarray((tuning.LATE + (1 - tuning.LATE) * credits) * -np.expm1(-probe.lifts[run].clip(_NOTICEABLE)))

    @cached_property
    def _failures(self) -> tuple[Runs, float]:
        return self._missed([])

    def _hits(self, rows: Rows) -> Indices:
        """The place of the first hit of any of the rows, in each of the failures."""
        return self._failures[0].first(self._known.stops(rows))

    @cached_property
    def _respelling(self) -> list[int]:
        """The comparisons that are true throughout the effect. A last step with one would only be a piece of it."""
        known, effect = self._known, np.flatnonzero(self._support.is_effect)
        likely = np.flatnonzero(known.table(effect[:: len(effect) // tuning.RUNS + 1]).all(axis=1)).tolist()
        return [each for each in likely if known.states([each])[effect].all()]

    def _not_last(self, states: Mask) -> Mask:
        """Those of `states` that a last step must not have."""
        return states & (~self._known.is_effect | (self._support.is_effect & ~self.good))

    def _is_allowed(self, row: Conjunction) -> bool:
        """Whether it is a cause with good first hits. States that are each a cause need not be one together."""
        states = self._known.states(row)
        if self._known.is_last_step(row):
            return not self._not_last(states).any() and not set(row) & set(self._respelling)
        return not self.bad_hits(states).any() and self._middle.is_cause(self._known.stops([row]))

    def _strength(self, row: Conjunction) -> float:
        """The logarithm of the lift of its weakest first hit."""
        hits = front_mask(self._middle.support, self._known.stops([row]))
        return float(self._middle.lifts[hits].min(initial=-self._middle.risk))

    def _replaces(self, row: Conjunction, other: Conjunction, lost: float) -> bool:
        """Whether `row` hits the runs of `other`, which is not early enough for its length, or is the same way to fail.

        The same way has the same runs at about the same risk. But what most failures pass tells no way from another.
        A share of the failures is `lost` without `other`. That may be more if the two are stages of one count.
        """
        known = self._known
        events = [{known[i].subject for i in each if not known.holds_at_start[i]} for each in (row, other)]
        is_stage = len(events[0]) == 1 and events[0] == events[1]
        if lost >= (tuning.SIZEABLE if is_stage else tuning.ERROR):
            return False
        own, others = (self._failures[0].credits(self._hits([each])) for each in (row, other))
        is_hit, is_other, gap = own > 0, others > 0, self._strength(row) - self._strength(other)
        is_same = 0 <= gap < _STRONG and is_hit.mean() < min(tuning.MOSTLY, is_other.mean() / tuning.MOSTLY)
        is_early = others.sum() > tuning.NOTICEABLE ** len(other) * own[is_other].sum()
        is_later = is_hit[is_other].sum() > tuning.MOSTLY * is_other.sum()
        return bool(is_later and (is_stage or is_same or not is_early))

    def _split(self, row: Conjunction, room: int) -> Rows:
        """The ways that `row` joins by one comparison, which is then banned; none if there is no room for them."""
        known = self._known
        for position in (each for each in row if not known.holds_at_start[each]):
            # A gate or a pair may join any events, and a range its own values. A label says more than its values.
            joined, rest = known[position], tuple(i for i in row if known[i].subject != known[position].subject)
            is_gate = joined.kind == "pair" or (joined.is_flag and not joined.is_label)
            parts, share = self._parts(row, rest, [is_gate or i.is_flag or i.subject == joined.subject for i in known])
            # A few values that leave a tail of others are no list of ways.
            values = sum(not known[part[-1]].is_flag for part in parts)
            is_quantity = values > (tuning.FEW if is_gate or share > 1 - tuning.ERROR else 0)
            if 1 < len(parts) <= room and share >= tuning.MOSTLY and not is_quantity:
                self._banned.append(position)
                return parts
        return []

    def _reported(self, row: Conjunction, others: Rows, room: int) -> Rows:
        """If `row` is a flag that only reports a risk which has already risen, the several ways to that; or none."""
        known, own, table = self._known, self._hits([row]), copy(self)
        if len(row) > 1 or not known[row[0]].is_flag or known.is_last_step(row):
            return []
        is_risen = self._middle.lifts >= self._strength(row) - _NOTICEABLE
        table.good = self.good & is_risen & ~known.states(row) & ~known.is_effect
        if (self._failures[0].first(table.good) < own)[own < NEVER].mean() < tuning.MOSTLY:
            return []
        parts = [each for each in table.extended(others, len(others) + room) if each not in others]
        _, with_parts = self._missed([*others, *parts])
        return parts if len(parts) > 1 and with_parts < self._missed([*others, row])[1] + tuning.SIZEABLE else []

    def _roots(self, row: Conjunction) -> Rows:
        """Much riskier events of which `row` is a symptom; or if it is a last step, single points of failure in it."""
        known, own = self._known, self._hits([row])
        if known.is_last_step(row):
            return self._parts(row, (), [each.is_flag for each in known], known.is_last_step)[0]

        def is_root(part: Conjunction) -> bool:
            is_earlier = ((self._hits([part]) < own) & (own < NEVER)).mean() >= tuning.SIZEABLE
            return bool(is_earlier and self._strength(part) > self._strength(row) + _STRONG)

        return self._parts(row, tuple(compress(row, known.is_bound[list(row)])), [True], is_root)[0]

    def _parts(
        self, row: Conjunction, rest: Conjunction, usable: list[bool], accepts: Callable[[Conjunction], bool] = bool
    ) -> tuple[Rows, float]:
        """Rows of `rest` and one plain event that each hit other runs of `row`, no later; and the share of those."""
        known, own, places, parts = self._known, self._hits([row]), self._failures[0].places(rest), Rows()
        timely = (places <= own) & (left := own < NEVER)
        counts, whole = timely.sum(axis=1), left.sum()
        fits = usable & ~known.holds_at_start & (known.prices <= tuning.PRICES["range"])
        # A value that often comes too late is a stage of a count. A flag may also be a second fault.
        on_time = np.where([each.is_flag for each in known], 1 / 2, tuning.MOSTLY)
        fits &= (counts < whole) & (counts > on_time * (places < NEVER).sum(axis=1))
        for each in sorted(np.flatnonzero(fits).tolist(), key=lambda i: (-counts[i], known.prices[i])):
            is_new = (timely[each] & left).sum() >= tuning.MOSTLY * counts[each]
            if is_new and accepts(part := (*rest, each)) and self._is_allowed(part):
                parts, left = [*parts, part], left & ~timely[each]
        return parts, 1 - left.sum() / max(whole, 1)

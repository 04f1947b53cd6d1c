"""The paper's study on one grid. Each sample is solved once, and serves every N, beta and delta."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import product

import exactprc
from exactprc.pac import bounds
from exactprc.paper.baselines import baseline_causes, baseline_points
from exactprc.paper.outcomes import score
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from tests.algorithm1 import run_study
from tests.paths import EXAMPLES

GRIDS = {"one-way": EXAMPLES / "grid_one_way.toml", "two-way": EXAMPLES / "grid_two_way.toml"}
SETTINGS = list(product((Fraction("0.001"), Fraction("0.1")), (Fraction("0.9"), Fraction("0.99"))))
FRESH_SEED = 0  # the repetitions have the seeds from 1 on


@dataclass(frozen=True)
class Design:
    sizes: tuple
    repetitions: int
    fresh: int
    compared_at: int  # the N at which answers are listed and baselines scored


FULL = Design(sizes=(10, 20, 50, 100, 200, 500), repetitions=10, fresh=1000, compared_at=100)
QUICK = Design(sizes=(10, 30), repetitions=2, fresh=40, compared_at=30)


@dataclass(frozen=True)
class Shares:
    """How a list of sets does on the fresh samples: the paper's R, R_sub and each set's F.

    `leniently_covered` (R+) also counts the samples whose causes are all irrelevant, as the same-sample zeta does.
    """

    covered: float
    leniently_covered: float
    joint_covered: float
    best_subset: float | None
    held: tuple


@dataclass(frozen=True)
class Trial:
    """One run of Algorithm 1."""

    grid: str
    delta: Fraction
    beta: Fraction
    size: int
    seed: int
    analysis: exactprc.Analysis
    fresh: Shares
    baselines: dict

    @property
    def has_greatest_zeta(self):
        return self.analysis.zeta == bounds.t_star(self.size, 0, self.beta)

    def figures(self):
        """The paper's quantities. Those of single causes are None if there is no cause."""
        etas = [float(cause.eta) for cause in self.analysis.causes]
        return {
            "causes": len(etas),
            "zeta": float(self.analysis.zeta),
            "R": self.fresh.covered,
            "R+": self.fresh.leniently_covered,
            "R_sub": self.fresh.best_subset,
            "R joint": self.fresh.joint_covered,
            "eta_max": max(etas, default=None),
            "F_max": max(self.fresh.held, default=None),
            "eta_min": min(etas, default=None),
            "F_min": min(self.fresh.held, default=None),
        }


class Keeping(Workbench):
    """Keeps each instance, and with it its verdicts."""

    def __init__(self, study):
        super().__init__(study)
        self.instance = cache(self.instance)

    def workers(self, study):
        """For a study whose samples are the first of this one's."""
        workers = Workers(study)
        workers.workbench = self
        return workers


def sweep(grid, design):
    """The trials on one grid, and the names of the sets that each baseline finds."""
    study = exactprc.load_study(GRIDS[grid], samples=max(design.sizes), validation=design.fresh, seed=FRESH_SEED)
    fresh = Keeping(study).workers(study)
    points = baseline_points(study, ["mean", "vertices"])
    naive = {name: tuple(baseline_causes(fresh, name, each)) for name, each in points.items()}

    @cache
    def shares(relevant, causes):
        return _shares(score(fresh, "validation", relevant, causes, "fresh"), len(causes))

    trials = []
    for seed in range(1, design.repetitions + 1):
        whole = replace(study, search=replace(study.search, seed=seed), validation=replace(study.validation, count=0))
        bench = Keeping(whole)
        for size, (delta, beta) in product(design.sizes, SETTINGS):
            part = replace(whole, search=replace(whole.search, count=size), delta=delta, beta=beta)
            run = run_study(part, bench.workers(part))
            scored = {name: shares(run.relevant, sets) for name, sets in naive.items() if size == design.compared_at}
            trials.append(Trial(grid, delta, beta, size, seed, run.result, shares(run.relevant, run.causes), scored))
    return trials, {name: [study.model.state_names(each) for each in sets] for name, sets in naive.items()}


def _shares(outcomes, count):
    def share(holds):
        return sum(map(bool, map(holds, outcomes))) / len(outcomes)

    def covered_without(position):
        return share(lambda each: each.without_cause or each.covering - {position})

    return Shares(
        covered=covered_without(None),
        leniently_covered=share(lambda each: not each.front or each.covering),
        joint_covered=share(lambda each: each.without_cause or each.covering & each.joint),
        best_subset=max(map(covered_without, range(count)), default=None),
        held=tuple(share(lambda each, i=i: i in each.statewise) for i in range(count)),
    )

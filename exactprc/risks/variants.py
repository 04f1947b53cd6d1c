"""Another design, compared with the study's own at each sample."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exactprc.errors import located
from exactprc.risks.results import SampleRisk, Summary, Variant, middle, nearest
from exactprc.risks.samples import restored_risk, saved_risk, share_bound, solved_sample, summary, worst_risk
from exactprc.running.fingerprint import digest, fingerprint
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.laws import Fixed, Law
from exactprc.sampling.study import Batch
from exactprc.solve.value import Interval, needed_because


@dataclass(frozen=True)
class Design:
    """A variant, with one sample for each of the study's. It goes to each worker as the function of a phase."""

    name: str
    batch: Batch

    @cached_property
    def _workbench(self) -> Workbench:
        return Workbench(self.batch)

    def __getstate__(self) -> dict[str, object]:
        return {"name": self.name, "batch": self.batch}

    def __call__(self, workbench: Workbench, task: tuple[int, Interval]) -> list[Any]:
        """Its risk at one sample, and the sign of that less the study's, which has these bounds; None if undecided."""
        index, base = task
        with located(f"in the variant {self.name}", ", "):
            instance = solved_sample(self._workbench, index)
        own = restored_risk(saved := saved_risk(instance)).worst
        if own.upper < base.lower or own.lower > base.upper:
            return [saved, -1 if own.upper < base.lower else 1]
        with needed_because(f"the risk of the variant {self.name} may be equal to the study's"):
            return [saved, worst_risk(instance).compare(worst_risk(solved_sample(workbench, index)))]


def compared(workers: Workers, batch: Batch, risks: list[SampleRisk], design: Design, designs: int) -> Variant:
    """How one of so many `designs` fares against the study, whose own `risks` are known."""
    # The digest keeps a resumed run from taking over the samples of a variant that has changed since.
    phase = f"variant {digest([fingerprint(design.batch)])[:12]}"
    results = list(workers.map(phase, design, list(enumerate(each.worst for each in risks)), keep=True))
    own, signs = [restored_risk(saved) for saved, _ in results], Counter(sign for _, sign in results)
    pairs = zip(own, risks, strict=True)
    ratios = [nearest(middle(new.worst) / middle(old.worst)) for new, old in pairs if old.worst.upper]
    ours, theirs = _laws(batch), _laws(design.batch)
    return Variant(
        name=design.name,
        ratio=Summary.of(ratios) if ratios else None,
        safer=signs[-1],
        at_least=share_bound(batch, signs[-1], designs),
        tied=signs[0],
        undecided=signs[None],
        worst=summary([each.worst for each in own]),
        drawn_apart=tuple(name for name in ours | theirs if (name in ours) != (name in theirs)),
        other_laws=tuple(
            name for name in ours if name in theirs and ours[name] and theirs[name] not in ([], ours[name])
        ),
        risks=tuple(own),
    )


def _laws(batch: Batch) -> dict[str, list[Law]]:
    """Each parameter that varies, with its law in each component. A column of a table has none."""
    laws: dict[str, list[Law]] = {name: [] for name in batch.model.needed_parameters if not batch.is_one_instance}
    for component in batch.distribution.components if batch.distribution else ():
        for name, law in ((name, law) for names, law in component.parameters for name in names if name in laws):
            laws[name].append(law)
    return {name: own for name, own in laws.items() if not (len(set(own)) == 1 and isinstance(own[0], Fixed))}

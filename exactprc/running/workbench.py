"""What one process keeps between the samples of a study."""

from functools import cached_property

from exactprc.causality.instance import Instance
from exactprc.model.exact import ExactMDP, Instantiator
from exactprc.sampling.study import Listed, Stream, Study, sample_name


class Workbench:
    """Makes the instances of a study, sharing their graphs and a first guess at their policies."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.instantiate = Instantiator(study.model)

    def instance(self, stream: Stream, index: int) -> Instance:
        return Instance(self.mdp(stream, index), self.guide)

    def mdp(self, stream: Stream, index: int) -> ExactMDP:
        samples = self.study.samples(stream)
        origin = f" from {samples.origin}" if isinstance(samples, Listed) else ""
        return self.instantiate(samples[index], sample_name(stream, index) + origin)

    @cached_property
    def guide(self) -> Instance:
        """Always the first sample and never the previous one, so no witness depends on who solved what before."""
        first = Instance(self.mdp("search", 0))
        first.verdicts  # noqa: B018
        return first

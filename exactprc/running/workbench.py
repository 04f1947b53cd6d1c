"""What one process keeps between the samples of a study."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from exactprc.causality.instance import Instance
from exactprc.causality.solver import Guide
from exactprc.errors import InputError
from exactprc.model.exact import ExactMDP, Instantiator
from exactprc.rationals import Point
from exactprc.sampling.study import Sampled, Stream, above_one
from exactprc.timed.chain import Chains
from exactprc.timed.instance import TimedInstance

T = TypeVar("T")

_MOST_GUIDES = 8
_SAMPLES_PER_GUIDE = 12
_GUIDED_STATES = 2_000_000  # guides times states, which bounds their memory


class Workbench:
    """Makes the instances of a study, sharing their graphs and a first guess at their policies.

    The guides are always the first few samples and never the previous one, so no witness depends on who solved what
    before. A guide is solved only as far as it is asked.
    """

    def __init__(self, study: Sampled) -> None:
        self.study = study
        self.instantiate = Instantiator(study.model)
        self.point: Callable[[Stream, int], Point] = lru_cache(1)(lambda stream, index: study.samples(stream)[index])
        """One sample. The last is kept, since thousands of parameters take as long to draw as the model to solve."""
        self._only: Instance | None = None

    def instance(self, stream: Stream, index: int) -> Instance:
        """The instance at one sample. A model with a mission time is refused.

        Without a parameter all samples are one instance, which keeps what it has solved.
        """
        instance = self._only or self.guided(self.mdp(stream, index))
        self._only = None if self.study.model.needed_parameters else instance
        return instance

    def timed(self, stream: Stream, index: int) -> TimedInstance:
        """The instance at one sample of a model that has a mission time."""
        return TimedInstance(self._made(self.chains, stream, index))

    def solved(self, stream: Stream, index: int) -> Instance | TimedInstance:
        """The instance at one sample, of whichever kind the model has."""
        return self.instance(stream, index) if self.study.model.mission_time is None else self.timed(stream, index)

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.study.model)

    def guided(self, mdp: ExactMDP) -> Instance:
        """An instance whose guide is the one with the nearest probabilities."""
        return Instance(mdp, _nearest(mdp, self._guides))

    def mdp(self, stream: Stream, index: int) -> ExactMDP:
        """The MDP at one sample."""
        return self._made(self.instantiate, stream, index)

    def _made(self, make: Callable[[Point, str], T], stream: Stream, index: int) -> T:
        point = self.point(stream, index)
        try:
            return make(point, self.study.sample_place(stream, index))
        except InputError as error:
            raise InputError(f"{error}{above_one(self.study.distribution, point)}") from None

    @cached_property
    def _guides(self) -> list[Guide]:
        most = min(_MOST_GUIDES, _GUIDED_STATES // len(self.study.model.choices))
        guides: list[Guide] = []
        stream, samples = next(iter(self.study.streams.items()))
        for index in range(max(1, min(most, len(samples) // _SAMPLES_PER_GUIDE))):
            try:
                mdp = self.mdp(stream, index)
            except InputError:
                break  # it is reported when its own turn comes
            guides.append(Guide(mdp, _nearest(mdp, guides)))
        return guides


def _nearest(mdp: ExactMDP, guides: list[Guide]) -> Guide | None:
    def distance(guide: Guide) -> float:
        return float(np.square(guide.mdp.entry_floats - mdp.entry_floats).sum())

    alike = [guide for guide in guides if guide.support.vanishing == mdp.support.vanishing]
    return min(alike, key=distance, default=None)

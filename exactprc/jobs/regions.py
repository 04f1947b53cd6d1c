"""The job of `exactprc regions`: from a study and a set to an enclosure of the paper's F, and its picture."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from exactprc import settings
from exactprc.causality.results import find_members, warn_of_no_effect, warn_of_unreached
from exactprc.display import shown_as
from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.jobs.instance import named_set
from exactprc.jobs.loading import load_study
from exactprc.progress import working
from exactprc.rationals import brief_text, decimal_text, exact_number, to_flint
from exactprc.regions.document import regions_document
from exactprc.regions.field import TooLarge
from exactprc.regions.picture import draw, plan_view
from exactprc.regions.refinement import BoxTree
from exactprc.regions.results import Box, BoxVerdict, Regions, Stop
from exactprc.regions.space import spaces
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Study
from exactprc.settings import Number

DEFAULT_WIDTH = Fraction(1, 1000)
DEFAULT_SECONDS = 60

_GRAPHS = 30
"""A condition stands for one set, so its first hits must be the same at so many samples."""


def find_regions(
    study: Study | PathLike,
    members: Iterable[str] | None = None,
    *,
    cause: str | None = None,
    width: Number = DEFAULT_WIDTH,
    seconds: Number = DEFAULT_SECONDS,
    picture: PathLike | None = None,
    picture_axes: Sequence[str] | None = None,
    picture_slice: Mapping[str, object] | None = None,
    progress: bool = False,
) -> Regions:
    """Prove where `members`, or the first hits of `cause`, are a cause (Definition 1), and enclose the probability F.

    It stops once the enclosure is at most `width` wide, after `seconds`, or on Ctrl-C, and in each case returns what
    has been proved. F is for the study's laws as they are written, not for the grid that samples are drawn on.
    `picture` names a PNG, SVG or PDF file to draw the regions in, over one or two `picture_axes`, with the other
    parameters at `picture_slice` or else at their means.

    >>> found = find_regions("proofs_examples/detour.toml", cause="s=1", width="0.1")
    >>> found.lower < Fraction("0.138") < found.upper
    True
    """
    wanted = settings.probability(width, "the width", zero_allowed=True)
    budget = exact_number(seconds, "the time budget")
    if budget <= 0:
        raise InputError(f"the time budget must be more than 0 seconds, not {brief_text(budget)}")
    study = study if isinstance(study, Study) else load_study(study)
    if picture is None and (picture_axes or picture_slice):
        raise InputError("the axes and the slice belong to a picture; name its file with --picture")
    view = None if picture is None else plan_view(study, picture, picture_axes, picture_slice)
    workbench = Workbench(study)
    supports = (workbench.mdp("search", index).support for index in range(min(len(study.search), _GRAPHS)))
    states, unreached = find_members(study.model, named_set(study.model, members, cause, supports) or ())
    for name in unreached:
        warn_of_unreached(name)
    if not study.model.effect:
        warn_of_no_effect(study.model)
    # No graph has the state -1, so (M) fails wherever the model is well formed.
    checked = frozenset({-1}) if unreached else states
    tree = BoxTree(study.model, spaces(study), checked, _clock(budget))
    stopped: Stop
    try:
        with working("proving regions", progress):
            stopped = tree.refine(to_flint(wanted))
    except _OutOfTime:
        stopped = "time"
    except KeyboardInterrupt:
        stopped = "interrupt"
    except TooLarge as error:
        raise InputError(
            f"the transition probabilities are too large for regions: {error}; "
            "fix some parameters with --const, or use `analyze`"
        ) from None
    boxes = tuple(tree.boxes())
    lower, upper = _total(boxes, "cause"), 1 - _total(boxes, "no cause")
    names = (*study.model.state_names(states), *unreached)
    regions = Regions(names, lower, upper, upper - lower <= wanted, stopped, boxes)
    if view:
        try:
            with working("drawing", progress):
                draw(view, regions, checked)
        except KeyboardInterrupt as interruption:
            ends = f"{decimal_text(lower)} and {decimal_text(upper, round_up=True)}"
            interruption.add_note(f"no picture was written; the probability is proved to lie between {ends}")
            raise
    return shown_as(regions, regions_document(study.model, regions, wanted))


class _OutOfTime(Exception):
    pass


def _clock(seconds: Fraction) -> Callable[[], None]:
    deadline = time.monotonic() + float(min(seconds, Fraction(10**12)))

    def check() -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    return check


def _total(boxes: Iterable[Box], verdict: BoxVerdict) -> Fraction:
    return sum((box.probability for box in boxes if box.verdict == verdict), Fraction(0))

"""Confidence bounds in words: what they mean, the samples behind them, and the command that checks a claim."""

import shlex
from collections.abc import Callable, Sequence
from fractions import Fraction

from exactprc.document.blocks import Blocks, Command, Group, Items, Lead, Note, Table
from exactprc.findings.results import Finding
from exactprc.pac.claims import Mend
from exactprc.pac.plan import Plan
from exactprc.rationals import brief_text, decimal_text, exact_decimal
from exactprc.sampling.study import Listed, Samples, Study, also_search
from exactprc.words import plural

CheckLine = Callable[[Sequence[str]], str]
"""The `check` command with these further flags, on the model and samples of the command line at hand."""


def counted(count: int, samples: Samples) -> str:
    """A count with its basis, as in `97 of 100 fresh samples`."""
    kind = f"samples from {samples.origin}" if isinstance(samples, Listed) else "fresh samples"
    return f"{count:,} of {len(samples):,} {kind}"


def no_guarantee(study: Study) -> str:
    """Why the bounds of an analysis are not guaranteed, and the remedy."""
    if study.validation:
        reused = f"{also_search(study):,} of {len(study.validation):,} validation rows are also search rows"
        return f"{reused}; unless that is by chance, nothing is guaranteed."
    remedy = "leave out --validation 0" if study.distribution else "hold rows back for --validation-file"
    return f"Not validated, so nothing is guaranteed. For a guarantee, {remedy}."


def claim_flags(claim: Finding | Mend) -> list[str]:
    """The flags of `check` that state the claim."""
    levels = {"--recall": claim.recall, "--precision": claim.precision}
    cause = [f"--cause={claim.condition}"] if claim.condition.startswith("-") else ["--cause", claim.condition]
    if claim.lift > 1:
        levels["--lift"] = claim.lift
    return [*cause, *(text for flag, level in levels.items() if level for text in (flag, exact_decimal(level)))]


def check_command(invitation: str, flags: Sequence[str], line: CheckLine | None) -> Command:
    """The whole command or, since a call from Python has no command line to repeat, only its flags."""
    if line is None:
        return Command(f"{invitation}, with these flags of exactprc check", shlex.join(flags))
    return Command(invitation, line(flags))


def bound_document(samples: int, failures: int, beta: Fraction, lower: str, upper: str) -> Blocks:
    """What t* means, and the digits that enclose it."""
    meaning = (
        f"A claim that was fixed beforehand and fails at {failures:,} of {samples:,} samples holds with probability at "
        f"least t*, at confidence {brief_text(beta)}, where"
    )
    return Group([Lead(meaning), Items([f"t* >= {lower}", f"t* <= {upper}"])])


def plan_document(plan: Plan, bound: Fraction, beta: Fraction, causes: int) -> Blocks:
    """The samples that give this bound, validated and not."""
    digits = max(6, len(brief_text(bound)))
    rows = [
        [name, f"{size.samples:,}", f"{size.failures:,}", decimal_text(size.lower, digits), f"{flag} {size.samples}"]
        for name, size, flag in (
            (f"validated, for {plural(causes, 'cause')}", plan.validation, "--validation"),
            ("same-sample", plan.same_sample, "--samples"),
        )
    ]
    return Group(
        [
            Lead(f"For a lower bound of {brief_text(bound)} at confidence {brief_text(beta)}:"),
            Table(["", "samples", "failing at most", "give at least", "set with"], rows),
            Note(
                "Only the validated bound is a guarantee for causes that the search finds. If more samples fail than "
                "planned, the bound comes out lower: leave some room with --failures or --share."
            ),
        ]
    )

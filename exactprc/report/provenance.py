"""Where everything on a page came from."""

from collections.abc import Iterable

from exactprc.document.blocks import Blocks, Code, Facts, Fold, Items, Paragraph, Section, Text, joined
from exactprc.rationals import brief_text
from exactprc.sampling.distributions import Component
from exactprc.sampling.study import Batch, Drawn, Sampled, Samples, Study
from exactprc.version import VERSION
from exactprc.words import plural

Certificate = tuple[str, str]
"""The name of its file, and the SHA-256 of its bytes."""

Pairs = Iterable[tuple[str, Text | Blocks]]

_MOST_REPAIRS = 20


def analysis_provenance(study: Study, certificate: Certificate | None) -> Blocks:
    """The model, the samples and the settings of an analysis."""
    options = study.options.finding
    asked = {
        "among": options.among,
        "observe": options.observe and ",".join(options.observe),
        "precision": options.precision and brief_text(options.precision),
        "lift": options.lift and brief_text(options.lift),
        "findings": options.findings and str(options.findings),
    }
    scope = (
        "It covers the verdicts, counts and bounds, but not the risk's own bound, the drivers, the remarks, the "
        "typical figures and paths, or the measures, baselines or margins."
    )
    own: Pairs = [
        ("Search", _origin(study.search)),
        ("Validation", _origin(study.validation) if study.validation else "none"),
        ("Settings", f"beta = {brief_text(study.beta)}, delta = {brief_text(study.delta)}"),
        ("Asked of findings", joined(Code(f"--{name} {value}") for name, value in asked.items() if value)),
    ]
    return provenance(study, [*own, ("Certificate", _certified(certificate, scope))])


def check_provenance(study: Batch, certificate: Certificate | None) -> Blocks:
    """The model, the samples and the settings of a check."""
    derived = f". That seed is a digest of the model, the laws, the claims, the count and --seed {study.seed}."
    scope = "It covers the verdicts, counts and bounds, but not the working of a counterexample or a suggested claim."
    own: Pairs = [
        ("Samples", [batch_origin(study), derived if study.distribution else None]),
        ("Settings", f"beta = {brief_text(study.beta)}"),
    ]
    return provenance(study, [*own, ("Certificate", _certified(certificate, scope))])


def batch_origin(batch: Batch) -> Text:
    """Words on where the samples of a batch come from."""
    return "the one instance: no parameter varies" if batch.is_one_instance else _origin(batch.points)


def provenance(study: Sampled, own: Pairs) -> Blocks:
    """The last section of a page: the model and its laws, and then the facts of one kind of job."""
    source = study.model.source
    components = study.distribution.components if study.distribution else ()
    repairs, policy = list(source.repairs[:_MOST_REPAIRS]), source.policy
    if len(source.repairs) > _MOST_REPAIRS:
        repairs.append(f"and {len(source.repairs) - _MOST_REPAIRS:,} more")
    shared: Pairs = [
        ("Program", f"exactprc {VERSION}"),
        ("Model", [Code(source.name), f", {plural(len(study.model.valuations), 'state')}"]),
        ("Model SHA-256", source.sha256 and Code(source.sha256)),
        ("Effect", [Code(source.effect), f". {source.effect_note()}" if source.negated else None]),
        ("Start", source.start_note),
        ("Policy", policy.description if policy else None),
        ("Policy SHA-256", Code(policy.sha256) if policy and policy.sha256 else None),
        ("Constants", joined(Code(f"{name}={value}") for name, value in source.constants.items())),
        ("Repairs", Items(repairs)),
        ("Distribution", [_component(each, len(components) > 1) for each in components if each.parameters]),
    ]
    return Section("Provenance", Facts([*shared, *own]), key="provenance")


def _certified(certificate: Certificate | None, scope: str) -> Text:
    if certificate is None:
        return "none was written; --certificate FILE writes one"
    return [joined(map(Code, certificate), ", SHA-256 "), f". {scope}"]


def _component(component: Component, weighted: bool) -> Blocks:
    laws = joined(
        Code(f"{','.join(names)} = {law.data + ' = ' if law.data else ''}{law}") for names, law in component.parameters
    )
    weight = f"with probability {brief_text(component.weight)}: " if weighted else ""
    if len(component.parameters) > 12:
        return [Paragraph(weight), Fold(f"List the {len(component.parameters):,} laws", Paragraph(laws))]
    return Paragraph([weight, laws])


def _origin(samples: Samples) -> Text:
    if isinstance(samples, Drawn):
        return f"{plural(len(samples), 'sample')} from seed {samples.seed}, on a grid of {samples.grid_digits} digits"
    return [f"{plural(len(samples), 'sample')} from ", Code(samples.origin)]

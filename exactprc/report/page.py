"""The page as a whole."""

from importlib.resources import files
from xml.etree.ElementTree import Element

from exactprc.files import PathLike, write_text
from exactprc.pac.ranking import ranked
from exactprc.pac.search import Run
from exactprc.rationals import Point, shorten
from exactprc.report import evidence, finding
from exactprc.report.map_figure import Map
from exactprc.report.marks import Marks
from exactprc.report.markup import Content, document, tag
from exactprc.report.model_sections import cause_cards, model_figure
from exactprc.report.samples_figure import samples_figure
from exactprc.running.workers import Workers
from exactprc.words import plural

# The page needs nothing but its own style, and says so to the browser.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def write_report(
    path: PathLike,
    run: Run,
    workers: Workers,
    *,
    at: Point | None,
    top: int,
    certificate: tuple[str, str] | None,
    curve: object = (),
) -> None:
    """The same run gives the same bytes. `certificate` is the name of its file and the SHA-256 of its bytes."""
    model = run.study.model
    ranking = ranked(run.analysis, len(run.causes))
    shown = ranking[:top]
    marks, atlas = Marks(shown), Map(model, run.study.axes) if run.study.axes else None
    cards = cause_cards(run, marks, atlas, shown, at, workers.workbench.instantiate) if shown else None
    sections: list[tuple[str, str, Content]] = [
        ("bounds", "Causes and their bounds", finding.bounds(run, marks, ranking)),
        ("model", "Where they lie in the model" if shown else "The model", model_figure(run, marks, atlas)),
        ("samples", "Which cause covers which sample" if shown else "The samples", samples_figure(run, marks)),
        ("causes", "How much each matters", cards),
        ("baselines", "Baselines, on the same fresh samples", finding.baselines(run)),
        ("margins", "Ties and smallest margins", evidence.close_calls(run, workers, shown)),
        ("joint", "Sets that are statewise but not joint", evidence.not_joint(run, marks, shown) if shown else None),
        ("provenance", "Provenance", evidence.provenance(run, certificate)),
    ]
    title = f"Causes of {shorten(model.source.effect)} in {model.source.name}"
    repairs = plural(len(model.source.repairs), "repair")
    body = tag(
        "main",
        tag("h1", title),
        tag("section", finding.finding(run, marks, shown), finding.guarantee(run, marks, shown), id="finding"),
        tag("p", f"All of this is for a repaired model ({repairs}).", class_="lead") if model.source.repairs else None,
        finding.terms(),
        [
            tag("section", tag("h2", heading), content, id=key)
            for key, heading, content in sections
            if content is not None
        ],
    )
    write_text(path, document(tag("html", _head(title), tag("body", _hatching(), body), lang="en")))


def _head(title: str) -> Element:
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", files("exactprc.report").joinpath("style.css").read_text("utf-8")),
    )


def _hatching() -> Element:
    """What the maps fill their empty cells with."""
    stripes = tag("path", d="M-1 7L7 -1M-1 1L1 -1M5 7L7 5", class_="stripes")
    pattern = tag("pattern", stripes, id="hatching", width=6, height=6, patternUnits="userSpaceOnUse")
    return tag("svg", tag("defs", pattern), class_="definitions", aria_hidden="true")

"""The renderers lay one document out for a terminal, a page and a notebook."""

from xml.etree.ElementTree import fromstring

from exactprc.document import blocks as b
from exactprc.document.html import as_notebook, write_page
from exactprc.document.markup import tag
from exactprc.document.text import WIDTH, as_text

HOSTILE = "<script>\x1b[2J\u202e"


def page(folder, document):
    write_page(folder / "page.html", "Title", document)
    return (folder / "page.html").read_text("utf-8")


def test_text_parts_blocks_by_blank_lines_and_indents_cards():
    document = [
        b.Lead(["The effect is ", b.Code("s=5"), "."]),
        None,
        b.Card("FAILS", [b.Group([b.Paragraph("One."), b.Command("Run", "x --y")]), b.Paragraph(b.Marked("s=2"))]),
        b.Section("Bounds", b.Table(["", "at least"], [["C1", "0.9"], b.Row(["covered", "0.8"], b.Note("Why."))])),
    ]
    assert as_text(document).split("\n") == [
        *("The effect is s=5.", ""),
        *("FAILS", "  One.", "  Run:  x --y", "", "  [s=2]", ""),
        *("Bounds:", "           at least", "  C1       0.9", "  covered  0.8", "    Why."),
    ]


def test_only_a_page_pays_for_figures(tmp_path):
    calls = []
    figure = b.Figure(lambda: calls.append("figure") or tag("svg", id="drawn"))
    more = b.OnPage(lambda: calls.append("more") or b.Paragraph("in full"), b.Paragraph("in short"))
    document = [b.Section("Map", figure), more]
    assert as_text(document) == "in short" == "".join(fromstring(as_notebook(document)).itertext()) and not calls
    written = page(tmp_path, document)
    assert calls == ["figure", "more"] and 'id="drawn"' in written and "in full" in written
    assert "in short" not in written and "Map" not in page(tmp_path, b.Section("Map", b.Figure(lambda: None)))


def test_users_text_stays_text_in_every_block(tmp_path):
    words = [HOSTILE, b.Code(HOSTILE), b.Strong(HOSTILE), b.Aside(HOSTILE), b.Marked(HOSTILE)]
    inner = [b.Line(words), b.Formula(HOSTILE, words), b.Command(HOSTILE, HOSTILE), b.Verbatim([HOSTILE])]
    inner += [b.Table([words], [[words]]), b.Facts([(HOSTILE, words)]), b.Items([words])]
    document = b.Section(HOSTILE, b.Fold(HOSTILE, b.Card(words, inner), is_open=True))
    for html in (page(tmp_path, document), as_notebook(document)):
        assert "<script" not in html and "\x1b" not in html and html.count("&lt;script&gt;\\x1b[2J\\u202e") == 42
    assert as_text(document).replace("\n", "").isprintable()


def test_a_long_cell_does_not_push_the_other_columns_past_the_margin():
    long = " | ".join(f"variable_{i}=1" for i in range(9))
    lines = as_text(b.Table(["", "share", ""], [["x=1", "38%", b.Figure(list)], [long, "5%", None]])).split("\n")
    assert max(map(len, lines)) <= WIDTH and lines[1] == "  x=1  38%" and lines[-1] == "       5%"
    assert " ".join(line.strip() for line in lines[2:-1]) == long


def test_a_name_cannot_pose_as_a_line():
    first, *rest = as_text(b.Line("x\nVALID " + "a=1," * 60)).split("\n")
    assert first.startswith("x\\nVALID") and rest and all(line.startswith(" " * 6) for line in rest)

"""A user's title, logo, commentary and templates."""

import io
import re
import shutil
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from PIL import Image

from psp.pipeline import InputError, check, report, run, verify
from psp.pipeline.common.exhibits import Commentary
from psp.pipeline.reporting.commentary import formatted
from psp.pipeline.reporting.logo import read_logo
from tests.quarters import ROOT, refusal, write_quarter
from tests.reporting import sample
from tests.reporting.browser import browser_problems
from tests.reporting.wording import wording_problems, words

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9">\n{}</svg>'
COMMENTARY = """\
# View of the *actuary*

Rates **rose**, see [this](other.html) and ![that](chart.png).
<script>alert(1)</script> {{ 1 + 1 }}

1. One
   - Inner
2. Two

> Quoted

| Item | EUR m |
|---|--:|
| A \\| B | 1.0 |
"""
EXTENDS = '{% extends "psp/report.html.j2" %}\n{% block footer %}\n'


def raster(kind):
    Image.new("RGB", (40, 20), "navy").save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


def with_templates(folder, templates, extra=""):
    (folder / "house").mkdir()
    for name, text in templates.items():
        (folder / "house" / name).write_text(text, encoding="utf-8")
    return write_quarter(folder, f'[report]\ntemplates = "house/"\n{extra}')


def test_a_run_keeps_its_house_style_and_renders_the_same_without_the_files(tmp_path):
    (own := tmp_path / "own").mkdir()
    (own / "logo.svg").write_text(SVG.format('<circle cx="4" cy="4" r="4" fill="url(#a) navy"/>'))
    (own / "view.md").write_text(COMMENTARY)
    documented = re.search(r"```jinja\n(.*?)```", (ROOT / "docs/report.md").read_text("utf-8"), re.DOTALL)[1]
    templates = {
        "report.html.j2": documented,
        "report.md.j2": EXTENDS.replace("html", "md") + '{% include "end.j2" %}{% endblock %}',
        "end.j2": "Liabilities {{ figures.best_estimate }} in {{ document.title }}",
        "colours.css": "@media screen{#x{color:red}} :root { --navy: #402060; }",
        "readme.txt": "Not read.",
    }
    config = with_templates(own, templates, 'title = "A <b> & Co"\nlogo = "logo.svg"\ncommentary = "view.md"')
    folder = Path(run(config, {"run.output": tmp_path / "out"}).summary["folder"])
    html, markdown = ((folder / name).read_text(encoding="utf-8") for name in ("report.html", "report.md"))
    for expected in (
        "<h1>A &lt;b&gt; &amp; Co</h1>",
        "#402060",
        "data:image/svg+xml;base64,",
        "Confidential",
    ):
        assert expected in html
    assert html.index("Are we solvent?") < html.index("<strong>rose</strong>") < html.index(">Contents<")
    assert "![Logo](logo.svg)" in markdown and markdown.endswith(r"EUR 744.09 in A \<b\> \& Co")
    assert wording_problems(folder) == []
    read = {record.path for record in check(config)}
    assert {"logo.svg", "view.md", "house/end.j2"} <= read and "house/readme.txt" not in read
    (own / "view.md").write_text("Other words.")
    later = Path(run(config, {"run.output": tmp_path / "out"}).summary["folder"], "report.md").read_text(
        "utf-8"
    )
    assert "Other words." in later and "the calibration, the valuation, the capital." in later
    shutil.rmtree(own)
    assert "change" in run(write_quarter(tmp_path), {"run.previous": str(folder)}).tables
    again = report(folder, tmp_path / "again")
    for name in ("report.html", "report.md", "logo.svg"):
        assert (again / name).read_bytes() == (folder / name).read_bytes()
    assert verify(folder, rerun=True).passed
    assert browser_problems(folder / "report.html") == []


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("report.html.j2", "one\n{% if %}", "line 2: Expected an expression"),
        ("report.md.j2", "\n\n{{ 1 | nofilter }}", "line 3: No filter named 'nofilter'"),
        ("report.html.j2", EXTENDS + "{{ figures.ratio }}{% endblock %}", "line 3: .* no attribute 'ratio'"),
        ("report.html.j2", "\n{{ 1 / 0 }}", "line 2: division by zero"),
        ("report.html.j2", '{% include "../curve.csv" %}', "line 1: there is no template '../curve.csv'"),
        ("report.html.j2", '{% include "report.html.j2" %}', "line 1: calls itself"),
        ("report.html.j2", '{% extends "report.html.j2" %}', "line 1: calls itself"),
        ("report.html.j2", "{{ parts[0].__class__ }}", "line 1: .* unsafe"),
        ("report.html.j2", "{{ parts.clear() }}", "line 1: .* unsafe"),
        ("report.html.j2", "{{ document.sections }}", "line 1: .* no attribute 'sections'"),
        ("report.htm.j2", "", "is used by no template; did you mean 'report.html.j2'"),
        ("own.css", "a {}\nb { background: url(paper.png) }", "line 2: has 'url\\('"),
        ("own.css", "</style>", "line 1: has '</style'"),
    ],
)
def test_check_finds_a_templates_mistake(tmp_path, name, text, expected):
    assert re.match(f"house/{name}: {expected}", refusal(with_templates(tmp_path, {name: text})))


def test_a_mistake_that_needs_the_results_is_bad_input_too(tmp_path):
    config = with_templates(tmp_path, {"report.md.j2": "\n{{ parts[40].title }}"})
    check(config)
    with pytest.raises(InputError, match=r"house/report\.md\.j2: line 2: .* no element 40"):
        run(config)
    assert not list(tmp_path.glob("outputs/*/latest"))


def test_all_the_files_mistakes_come_at_once(tmp_path):
    (tmp_path / "view.docx").write_bytes(b"PK\x03\x04")
    keys = '[report]\nlogo = "curve.csv"\ncommentary = "view.docx"\ntemplates = "absent"\n'
    found = refusal(write_quarter(tmp_path, keys + '[variants.other]\nreport.title = "Other"'))
    for expected in (
        "curve.csv: is no PNG",
        "view.docx: is a Word",
        "absent: does not exist",
        "variant cannot",
    ):
        assert expected in found


@pytest.mark.parametrize("kind", ["png", "jpeg"])
def test_a_picture_is_known_by_its_contents(kind):
    assert read_logo(raster(kind)).address.startswith(f"data:image/{kind};base64,")
    with pytest.raises(InputError, match="damaged"):
        read_logo(raster(kind)[:50])


@pytest.mark.parametrize(
    "inside",
    [
        "<script/>",
        '<g onload="x()"/>',
        '<image href="other.png"/>',
        '<use xmlns:x="http://www.w3.org/1999/xlink" x:href="other.svg#a"/>',
        "<style>@im<![CDATA[port]]> 'other.css';</style>",
        '<g style="fill: URL( other.svg)"/>',
        '<set attributeName="href" to="other.png"/>',
        "<foreignObject/>",
    ],
)
def test_an_svg_can_run_and_load_nothing(inside):
    with pytest.raises(InputError, match=r"line 2: has .* run no script and load nothing"):
        read_logo(SVG.format(inside).encode())


@pytest.mark.parametrize("markdown", [False, True])
@pytest.mark.parametrize("text", [COMMENTARY, *sample.AWKWARD])
def test_commentary_reads_the_same_in_both_formats_and_holds_no_foreign_markup(text, markdown):
    html, written = formatted(Commentary(text=text, markdown=markdown))
    again = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(written)
    tags, tags_again = (re.findall(r"<(?!div)(\w+)", page) for page in (html, again))
    assert tags == tags_again and words(html) == words(again)
    assert not {"a", "img", "script", "b", "h1", "h2", "h3"} & set(tags)
    if not markdown:
        assert words(html) == " ".join(text.split())
    elif text == COMMENTARY:
        assert {"h4", "em", "strong", "ol", "ul", "blockquote", "table"} <= set(tags)
        assert "[this](other.html)" in words(html) and "<script>alert(1)</script> {{ 1 + 1 }}" in words(html)

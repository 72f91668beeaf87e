import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import polars as pl
import pytest
from markdown_it import MarkdownIt

from psp.pipeline.common.exhibits import Listing, Paragraph, Shown
from psp.pipeline.reporting.render import render
from tests.reporting import sample
from tests.reporting.browser import browser_problems

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Page(HTMLParser):
    """The tags and the runs of text outside the charts, as a parser finds them."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(re.sub(r"<svg .*?</svg>", "<svg></svg>", html, flags=re.DOTALL))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, text):
        self.texts.append(" ".join(text.split()))


def pages(files):
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    return Page(files["report.html"].decode()), Page(markdown.render(files["report.md"].decode()))


@pytest.fixture(scope="module")
def files():
    return render(sample.rich())


@pytest.fixture(scope="module")
def plain():
    return render(sample.awkward("PLAIN"))


@pytest.mark.parametrize("text", sample.AWKWARD)
def test_users_text_stays_text(text, plain):
    files, typed = render(sample.awkward(text)), " ".join(text.split())
    for page, expected in zip(pages(files), pages(plain), strict=True):
        assert page.tags == expected.tags
        assert page.texts == [run.replace("PLAIN", typed) for run in expected.texts]
    for chart, expected in zip(list(files.values())[2:], list(plain.values())[2:], strict=True):
        # A chart may break a long label anywhere.
        letters = "".join("".join(ElementTree.fromstring(chart).itertext()).split())
        assert letters.count(typed.replace(" ", "")) == expected.count(b"PLAIN") > 0


def test_control_characters_leave_the_charts_well_formed():
    chart = render(sample.awkward("a\x00\x1bb"))["charts/a-b.svg"]
    assert "a\ufffd\ufffdb" in ElementTree.fromstring(chart).itertext()


def test_both_formats_hold_the_same_sections_tables_and_charts(files):
    html, markdown = pages(files)
    for tag in ("h1", "h2", "h3", "h4"):
        assert html.tags.count(tag) == markdown.tags.count(tag) > 0
    for cell in ("2,400.0", "−1.25%", "Failed", "187.00%"):
        assert cell in html.texts
        assert cell in markdown.texts
    assert "EUR m" in html.texts
    assert "Market value (EUR m)" in markdown.texts
    linked = re.findall(r"\]\((charts/.*)\)", files["report.md"].decode())
    assert ["report.html", "report.md", *linked] == list(files)
    assert len(linked) == len(sample.charts())
    assert all(files[path] in files["report.html"] for path in linked)


def test_the_contents_follow_the_summary(files):
    for page in pages(files):
        assert page.texts.index("187.00%") < page.texts.index("Contents") < page.texts.index("Bonds")
    assert b"- [2.1 Lines](#21-lines)" in files["report.md"]


def test_a_missing_figure_is_a_dash_but_not_in_a_total():
    frame = pl.DataFrame({"a": [None, 1.0, None]})
    listing = Listing(title="Gaps", frame=frame, columns=[Shown("a", "A", "bp")], strong=[-1])
    assert all(page.texts.count("–") == 1 for page in pages(render(sample.document(listing))))


def test_an_empty_table_says_so():
    listing = Listing(title="Outliers", frame=pl.DataFrame({"a": []}), columns=[Shown("a", "A", "bp")])
    assert all("None." in page.texts for page in pages(render(sample.document(listing))))


def test_the_users_matplotlib_settings_are_neither_used_nor_changed(files):
    with mpl.rc_context({"text.usetex": True, "lines.solid_capstyle": "round", "svg.fonttype": "path"}):
        before = dict(mpl.rcParams.copy().find_all("^(?!backend)"))
        assert render(sample.rich()) == files
        assert dict(mpl.rcParams.find_all("^(?!backend)")) == before


def test_another_process_gives_the_same_bytes_and_imports_matplotlib_only_to_draw(files):
    script = """
import sys
from psp.pipeline.reporting.render import render
from tests.reporting import sample
render(sample.document())
assert "matplotlib" not in sys.modules
sys.stdout.buffer.write(b"".join(render(sample.rich()).values()))
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout == b"".join(files.values())


def test_a_browser_finds_nothing_wrong(files, tmp_path):
    assert not {"script", "img", "iframe"} & set(pages(files)[0].tags)
    (tmp_path / "report.html").write_bytes(files["report.html"])
    assert browser_problems(tmp_path / "report.html") == []


def test_the_browser_check_can_fail(tmp_path):
    faults = """<script>console.error("loud")</script><img src="logo.png">
        <div id="contents" style="width: 900px">x</div><i id="contents"></i><a href="#nowhere">x</a>
        <svg><text y="20">one</text><text y="20">two</text><text x="-9" y="60">three</text></svg>"""
    html = render(sample.document(Paragraph("HERE")))["report.html"].replace(b"HERE", faults.encode())
    (tmp_path / "report.html").write_bytes(re.sub(b"<meta http-equiv.*", b"", html))
    found = "\n".join(browser_problems(tmp_path / "report.html"))
    for fault in ("loud", "request", "360 px: overflow", "repeated id", "broken link", "overlap", "cut off"):
        assert fault in found

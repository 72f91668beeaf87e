"""What a reader would stumble on in a run's reports, found without a browser."""

import re
from html import unescape
from pathlib import Path

from markdown_it import MarkdownIt

# These tables quote the config and the input files as they are spelt, and so do the technical notes.
_VERBATIM = ("Settings given", "Defaults used", "Input files", "What each variant changes", "Technical notes")


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def wording_problems(folder: Path) -> list[str]:
    """Internal names, charts without a caption, and sections or charts that the two formats do not share."""
    html = (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    markdown = (folder / "report.md").read_text(encoding="utf-8")
    problems, charts, read = [], [], html
    for figure in re.findall(r"<figure.*?</figure>", html, re.DOTALL):
        title = words(re.search(r'class="title">.*?</span>(.*)', figure)[1])
        if title in _VERBATIM:
            read = read.replace(figure, "")
        if "<svg" in figure:
            charts.append(re.search(r"<svg.*</svg>\n", figure, re.DOTALL)[0])
            caption = re.search(r'class="point">(.*)', figure)
            if not caption or len(words(caption[1]).split()) < 4:
                problems.append(f"no caption: {title}")
    names = re.findall(r"\b[A-Za-z]+(?:_\w+)+|\b(?:None|nan|null|True|False)\b", words(read))
    problems += [f"internal name: {name}" for name in dict.fromkeys(names)]
    headings = [
        [(level, words(text)) for level, text in re.findall(r"<h(\d)[^>]*>(.*?)</h\d>", page)]
        for page in (html, MarkdownIt().render(markdown))
    ]
    if headings[0] != headings[1]:
        problems.append(f"other sections in Markdown: {set(headings[0]) ^ set(headings[1])}")
    linked = re.findall(r"\]\((charts/.*)\)", markdown)
    if [(folder / path).read_text(encoding="utf-8") for path in linked] != charts:
        problems.append("other charts in Markdown")
    return problems

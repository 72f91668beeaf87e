"""A user's commentary as HTML and as Markdown. Only its structure is markup: all else stays text."""

import re
from collections.abc import Iterator
from html import escape

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from ..common.exhibits import Commentary
from .text import markdown

# No HTML, links or images: they are shown as typed.
_RULES = ("heading", "lheading", "list", "blockquote", "table", "emphasis", "escape", "newline")
# Below the report's title, its summary and the commentary's own heading.
_TOP_LEVEL = 4


def formatted(commentary: Commentary) -> tuple[str, str]:
    """HTML, and Markdown."""
    if not commentary.markdown:
        paragraphs = [text.splitlines() for text in re.split(r"\n\s*\n", commentary.text.strip())]
        return (
            "".join(f"<p>{'<br>'.join(map(escape, lines))}</p>\n" for lines in paragraphs),
            "\n\n".join("\\\n".join(map(markdown, lines)) for lines in paragraphs),
        )
    parser = MarkdownIt("zero", {"maxNesting": 100}).enable(_RULES)
    tokens = parser.parse(commentary.text)
    headings = [token for token in tokens if token.type.startswith("heading")]
    top = min((int(token.tag[1]) for token in headings), default=1)
    for token in headings:
        token.tag = f"h{min(int(token.tag[1]) - top + _TOP_LEVEL, 6)}"
    html = parser.renderer.render(tokens, parser.options, {})
    html = html.replace("<table>", '<div class="scroll"><table>').replace("</table>", "</table></div>")
    return html, _blocks(SyntaxTreeNode(tokens))


def _blocks(node: SyntaxTreeNode) -> str:
    tight = any(child.type == "paragraph" and child.hidden for child in node.children)
    return ("\n" if tight else "\n\n").join(map(_block, node.children))


def _block(node: SyntaxTreeNode) -> str:
    match node.type:
        case "heading":
            return f"{'#' * int(node.tag[1])} {_inline(node).replace(chr(10), ' ')}"
        case "blockquote":
            return "> " + _blocks(node).replace("\n", "\n> ")
        case "bullet_list" | "ordered_list":
            marks = (f"{item.info}{item.markup} " for item in node.children)
            return "\n".join(
                mark + _blocks(item).replace("\n", "\n" + " " * len(mark))
                for mark, item in zip(marks, node.children, strict=True)
            )
        case "table":
            return "\n".join(f"| {' | '.join(cells)} |" for cells in _rows(node))
    return _inline(node)


def _rows(table: SyntaxTreeNode) -> Iterator[list[str]]:
    head, *body = (row for group in table.children for row in group.children)
    rules = {"text-align:right": "---:", "text-align:center": ":---:"}
    yield [_inline(cell) for cell in head.children]
    yield [rules.get(str(cell.attrs.get("style")), ":---") for cell in head.children]
    yield from ([_inline(cell) for cell in row.children] for row in body)


def _inline(node: SyntaxTreeNode) -> str:
    match node.type:
        case "text":
            text = node.content
            return " " * text[:1].isspace() + markdown(text) + " " * bool(text.strip() and text[-1].isspace())
        case "softbreak":
            return "\n"
        case "hardbreak":
            return "\\\n"
    mark = node.markup if node.type in ("em", "strong") else ""
    return mark + "".join(map(_inline, node.children)) + mark

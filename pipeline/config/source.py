"""A config file's bytes to its raw tables, however an editor saved them."""

import re
import tomllib

from ..common.errors import InputError
from ..tables.delimited import decoded
from ..tables.wording import quoted
from .overrides import Raw

# What a line that TOML refuses may hold, and what to write instead.
_REMEDIES = (
    (r'"[^"]*\\', "write paths with / or in 'single quotes'"),
    ("[\u2018-\u201e]", 'use straight quotes, "like these"'),
    (r"=\s*[-+]?[\d.,]+\s*(%|bp)", "rates are decimals here, so 2.5% is 0.025"),
    (r"=\s*\d\d?[-./]\d\d?[-./]\d{4}", "write dates as 2025-12-31"),
    (r"=\s*[-+]?\d[\d.]*[, ]\d", "write numbers with a decimal point and no thousands separator"),
    (r"=\s*(True|TRUE|False|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[^\W\d]", 'put text in "quotes"'),
)
# A string or a comment, or else a no-break space outside them, as text copied from a web page has.
_SPACES = re.compile(
    r'''("""(?:\\.|[^\\])*?"""|\'{3}.*?\'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)|[\xa0\u202f]''', re.S
)


def parse(source: bytes) -> Raw:
    text, _ = decoded(source, form="UTF-8")
    text = _SPACES.sub(lambda found: found[1] or " ", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
        remedy = next((f"; {remedy}" for form, remedy in _REMEDIES if re.search(form, line)), "")
        # A key that is given twice is a fault of its own, whatever its line looks like.
        if "Cannot" in str(error):
            remedy = "; give each key and section once"
        raise InputError(
            f"is not valid TOML: {error}{f' in {quoted(line)}' if line else ''}{remedy}"
        ) from None

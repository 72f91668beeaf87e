"""Random made-up tables, written in random dialects, must read back exactly."""

import csv
import datetime as dt
import io
import random
from decimal import Decimal

import polars as pl
import pytest

from tests.tables.samples import SURFACE, column, spec, workbook

POLICIES = spec(
    column("policy", "text"),
    column("birth_date", "date"),
    column("sex", "text", choices=("M", "F")),
    column("pension", "number"),
    column("guaranteed_rate", "rate", minimum=-0.1, maximum=0.5),
    column("term", "years"),
    column("lapse_rate", "rate", required=False, default=0.0),
    unique=("policy",),
)
SEXES = [("M", "F"), ("male", "FEMALE"), ("Man", "Vrouw"), ("m", "v"), ("Mann", "Kvinne"), ("Mand", "Kvinde")]
SEXES += [("M", "K"), ("männlich", "weiblich"), ("m", "w"), ("mannelijk", "vrouwelijk"), ("Mænd", "Kvinder")]
DATES = ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%d 00:00"]
TITLES = [[], [["Made up, 2025; final"], []], [["Exported", "2025-12-31"], ["By", "system"], []]]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def policies(rng):
    """The first birthday is late in its month, which settles the order of day and month."""
    return [
        (
            rng.choice(["000", "Bjørn ", "=A", 'x;"y",', "1e"]) + str(number),
            dt.date(rng.randint(1930, 2000), rng.randint(1, 12), rng.randint(1 if number else 13, 28)),
            rng.choice("MF"),
            Decimal(rng.randint(-(10**9), 10**9)).scaleb(-2),
            Decimal(rng.randint(-100, 900)).scaleb(-4),
            rng.randint(1, 50),
            rng.choice([None, Decimal(rng.randint(0, 2000)).scaleb(-4)]),
        )
        for number in range(rng.randint(1, 8))
    ]


def typed(rows):
    return [tuple(float(cell) if isinstance(cell, Decimal) else cell for cell in row) for row in rows]


class Dialect:
    def __init__(self, rng):
        self.rng = rng
        marks = rng.choice([".", ".,", ".'", ". ", ",", ",.", ", ", ",\xa0"])
        self.local = str.maketrans({".": marks[0], ",": marks[1:]})
        self.power, self.suffix, self.unit = rng.choice(
            [(0, "", "decimal"), (2, "", "percent"), (4, "", "bp"), (2, "%", "bp"), (4, " bp", "decimal")]
        )
        self.sexes, self.dates = rng.choice(SEXES), rng.choice(DATES)

    def rate(self, rate):
        return "" if rate is None else f"{rate.scaleb(self.power):.4f}".translate(self.local) + self.suffix

    def years(self, years):
        return self.rng.choice([f"{years}", f"{years}Y", f"{12 * years}M", f"{years} år", f"{years} jaar"])

    def policy(self, policy, born, sex, pension, rate, term, lapse):
        amount, sex = f"{pension:,.2f}".translate(self.local), self.sexes[sex == "F"]
        return [
            policy,
            f"{born:{self.dates}}",
            sex,
            amount,
            self.rate(rate),
            self.years(term),
            self.rate(lapse),
        ]

    def shuffled(self, rows):
        case = self.rng.choice([str.upper, str.title, lambda name: f" {name.replace('_', ' ')} "])
        lines = [[*(case(own.name) for own in POLICIES.columns), "Remark"], *([*row, "x"] for row in rows)]
        order = self.rng.sample(range(len(lines[0])), len(lines[0]))
        return [[line[index] for index in order] for line in lines]

    def file(self, lines, form):
        rng = self.rng
        if form == "parquet":
            return pl.DataFrame(lines[1:], schema=lines[0], orient="row")
        gap = rng.randint(1, len(lines))
        lines = [*rng.choice(TITLES), *lines[:gap], [], *lines[gap:]]
        if form == "xlsx":
            book = workbook(*lines)
            for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
                cell.data_type = "s"
            return book
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=rng.choice(",;\t|"),
            lineterminator=rng.choice(["\n", "\r\n", "\r"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ).writerows(lines)
        return text.getvalue().encode(rng.choice(ENCODINGS))


@pytest.mark.parametrize(
    ("form", "as_text", "count"),
    [("csv", True, 60), ("xlsx", True, 12), ("parquet", True, 12), ("xlsx", False, 8), ("parquet", False, 8)],
)
def test_policies_read_back(read, form, as_text, count):
    for seed in range(count):
        rng = random.Random(f"{form} {seed}")
        rows, dialect = policies(rng), Dialect(rng)
        cells = [dialect.policy(*row) for row in rows] if as_text else typed(rows)
        content = dialect.file(dialect.shuffled(cells), form)
        found = read.rows(content, POLICIES, unit=dialect.unit if as_text else "decimal")
        assert found == [(*row[:-1], row[-1] or 0.0) for row in typed(rows)], seed


@pytest.mark.parametrize(("form", "count"), [("csv", 40), ("xlsx", 10)])
def test_matrices_read_back(read, form, count):
    for seed in range(count):
        rng = random.Random(f"{form} {seed}")
        dialect = Dialect(rng)
        expiries, tenors = (rng.sample(range(1, 31), rng.randint(2, 5)) for _ in range(2))
        quotes = {(e, t): Decimal(rng.randint(100, 1500)).scaleb(-5) for e in expiries for t in tenors}
        lines = [[rng.choice(["", "Expiry", "expiry / tenor"]), *map(dialect.years, tenors)]]
        written = {key: dialect.rate(quote * 10) for key, quote in quotes.items()}
        lines += [[dialect.years(e), *(written[e, t] for t in tenors)] for e in expiries]
        found = read.rows(dialect.file(lines, form), SURFACE, unit=dialect.unit)
        assert found == [(*key, float(quote * 10)) for key, quote in quotes.items()], seed

"""Van Gulick (2012), Table 1.1: the layers of one contract from 2012 to 2022."""

from collections.abc import Iterator

from .formats import number, table
from .runs import results, scratch

RESERVES = [74_192_292, 74_934_215, 75_683_557, 76_440_393, 77_204_797, 77_976_845, 78_756_613, 79_544_179]
RESERVES += [80_339_621, 81_143_017, 81_954_447]
NOTIONALS = [74_192_292, 741_923, 749_342, 756_836, 764_404, 772_048, 779_768, 74_979_858, 1_537_365]
NOTIONALS += [1_552_738, 1_568_266]
_FLAT_SHARES = [
    741_923,
    749_342,
    756_836,
    764_404,
    772_048,
    779_768,
    787_566,
    795_442,
    803_396,
    811_430,
    819_544,
]
# As printed, errors included, by column of `layer_projection`. Yields are in percent.
FLAT: dict[str, list[float]] = {
    "reserve": [*RESERVES],
    "portfolio": [*RESERVES],
    "new_layer": [*NOTIONALS],
    "notional": [*NOTIONALS],
    "weighted_yield": [2.0] * 11,
    "profit_share": [*_FLAT_SHARES],
    "payer_cash_flow": [*_FLAT_SHARES],
}
EXAMPLE: dict[str, list[float]] = {
    "reserve": [*RESERVES],
    "portfolio": [*RESERVES[:8], 79_964_681, 80_385_679, 80_807_603],
    "new_layer": [*NOTIONALS[:8], 1_162_425, 1_177_759, 1_201_314],
    "notional": [*NOTIONALS],
    "weighted_yield": [2.5, 2.48, 2.47, 2.46, 2.45, 2.43, 2.41, 0.53, 0.53, 0.52, 0.52],
    "profit_share": [1_112_884, 1_109_175, 1_109_175, 1_112_959, 1_120_603, 1_116_743, 1_112_844, 0, 0, 0, 0],
    "payer_cash_flow": [*[1_112_884] * 3, 1_116_669, *[1_124_313] * 3, 11_428, 11_428, 26_955, 50_479],
}
_LABELS = {
    "reserve": "Reserve",
    "portfolio": "Portfolio",
    "new_layer": "New layer",
    "notional": "Notional",
    "weighted_yield": "Weighted yield, %",
    "profit_share": "Profit share",
    "payer_cash_flow": "Swaptions' cash flow",
}


def part() -> Iterator[str]:
    with scratch() as folder:
        (folder / "flat.csv").write_text("year,rate\n0,0.02\n", encoding="utf-8")
        flat = {"product": "layered", "file": "van_gulick/guarantee_1.csv", "path": str(folder / "flat.csv")}
        overrides = {"books.flat": flat | {"grid_rates": []}, "books.example.grid_rates": []}
        unused = dict.fromkeys(["variants", "books.sold_in_2012", 'books."Company A"', 'books."Company B"'])
        projection = results("van_gulick.toml", overrides | unused)["layer_projection"]
    cells, missed = 0, []
    for book, printed in (("flat", FLAT), ("example", EXAMPLE)):
        rows = projection.filter(book=book, path="given").head(11)
        for column, figures in printed.items():
            scale, digits, limit = (100, 2, 0.005) if column == "weighted_yield" else (1, 0, 1.0)
            for year, (theirs, ours) in enumerate(zip(figures, scale * rows[column], strict=True), 2012):
                cells += 1
                if abs(ours - theirs) > limit:
                    shown = [
                        number(theirs, digits),
                        number(ours, digits),
                        number(ours - theirs, digits, signed=True),
                    ]
                    missed.append([_LABELS[column], f"{book.capitalize()}, {year}", *shown])
    yield "## Van Gulick (2012)"
    yield f"""`van_gulick.toml` meets {cells - len(missed)} of the {cells} results in Table 1.1: amounts
        within a euro, and yields as printed. **It misses these {len(missed)}**, where we hold that the table
        errs. Its last two portfolios are not the year before plus its coupons, and its last swaption cash
        flow still counts the expired swap of 2015."""
    yield table(["Column", "Case and year", "Thesis", "psp", "Gap"], *missed)

"""What lies behind each charge: its article, its shock, and the values before and after."""

import polars as pl

from ...common.exhibits import Exhibit, Listing, Section, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import label, own_name, relabelled

_LONGEST = 10
_TREATMENTS = {
    "cash": "Cash at bank",
    "other": "Derivative",
    "margined": "Margined derivative",
    "cleared": "Cleared derivative",
    "cleared_unprotected": "Cleared derivative, unprotected",
}


def interest_only(run: StoredRun) -> Listing:
    return _stresses(
        "The balance sheet under the interest rate shocks",
        "The gross charge holds the options at their base value; the net charge revalues them. "
        "A gain counts as no charge. Articles are those of Regulation 2015/35.",
        run.tables["stresses"],
    )


def market(run: StoredRun) -> Section | None:
    if run.config["capital"]["given"]["market"] is not None:
        return None
    exhibits: list[Exhibit] = [
        _stresses(
            "The balance sheet under each market shock",
            "The surplus is the assets less guarantees and options. The net charge is its fall, and a gain "
            "counts as no charge. Of two directions, the one with the larger net charge counts.",
            run.tables["stresses"].filter(~_is_life(run)),
        )
    ]
    if (bonds := run.tables["spread_shocks"]).height:
        exhibits.append(
            Listing(
                title="The bonds with the largest spread shocks",
                caption=_shown_of(bonds, "bonds"),
                frame=bonds.sort("fall", descending=True, maintain_order=True).head(_LONGEST),
                columns=[
                    Shown("id", "Bond"),
                    Shown("duration", "Modified duration", "year"),
                    Shown("fall", "Fall in value", "percent"),
                ],
            )
        )
    if (names := run.tables["concentrations"]).height:
        exhibits.append(
            Listing(
                title="The largest concentrations",
                caption="The fall is the factor times the excess over the threshold. "
                + _shown_of(names, "names"),
                frame=names.head(_LONGEST),
                columns=[
                    Shown("name", "Single name"),
                    Shown("credit_quality", "Credit quality step", "integer"),
                    Shown("exposure", "Exposure", "amount"),
                    Shown("threshold", "Threshold", "amount"),
                    Shown("factor", "Factor", "percent"),
                    Shown("fall", "Fall", "amount"),
                ],
            )
        )
    return Section("Market risk", exhibits)


def default(run: StoredRun) -> Section | None:
    if not (exposures := run.tables["counterparties"]).height:
        return None
    largest = exposures.sort("loss_given_default", descending=True, maintain_order=True).head(_LONGEST)
    listing = Listing(
        title="Type 1 exposures",
        caption="Art. 192 and 199. Risk mitigation is the rise in the market charge without the contract. "
        + _shown_of(exposures, "exposures"),
        frame=largest.with_columns(pl.col("treatment").replace(_TREATMENTS)),
        columns=[
            Shown("counterparty", "Counterparty"),
            Shown("assets", "Assets"),
            Shown("treatment", "Treated as"),
            Shown("value", "Value", "amount"),
            Shown("mitigation", "Risk mitigation", "amount"),
            Shown("collateral", "Collateral", "amount"),
            Shown("loss_given_default", "Loss given default", "amount"),
            Shown("probability", "Default probability", "percent3"),
        ],
    )
    return Section("Counterparty default risk", [listing])


def life(run: StoredRun) -> Section | None:
    if run.config["capital"]["given"]["life"] is not None:
        return None
    stresses = _stresses(
        "The balance sheet under each life shock",
        "A shock applies only where it costs money. Of the lapse shocks, the largest net charge counts.",
        run.tables["stresses"].filter(_is_life(run) | (pl.col("scenario") == "base")),
    )
    losses = run.tables["life_charges"]
    shocks = losses["shock"].unique(maintain_order=True).to_list()
    rows = ((own_name(book), *own["net"]) for (book,), own in losses.group_by("book", maintain_order=True))
    books = Listing(
        title="Net life charges by book",
        frame=records(rows, book=str, **dict.fromkeys(shocks, float)),
        columns=[Shown("book", "Book"), *(Shown(shock, label(shock), "amount") for shock in shocks)],
    )
    return Section("Life risk", [stresses, books])


def _is_life(run: StoredRun) -> pl.Expr:
    return pl.col("scenario").is_in(run.tables["life_charges"]["shock"].to_list())


def _shown_of(frame: pl.DataFrame, things: str) -> str:
    return f"{_LONGEST} of {frame.height:,} {things}; the workbook has all." * (frame.height > _LONGEST)


def _stresses(title: str, caption: str, rows: pl.DataFrame) -> Listing:
    """The first row is the base."""
    shocked, subject = pl.col("scenario") != "base", pl.col("subject").replace("", None)
    rows = rows.with_columns(
        pl.when(shocked).then(pl.col("article", "gross", "net")),
        pl.when(shocked).then(pl.col("shock").str.replace_all(r"-(\d)", "−$1")),
    )
    names = pl.concat_str("scenario", subject, separator=": ", ignore_nulls=True)
    return Listing(
        title=title,
        caption=caption,
        frame=relabelled(rows, "scenario").with_columns(names),
        columns=[
            Shown("scenario", "Scenario"),
            Shown("article", "Article"),
            Shown("shock", "Shock"),
            Shown("assets", "Assets", "amount"),
            Shown("guaranteed", "Guaranteed", "amount"),
            Shown("options", "Options", "amount"),
            Shown("surplus", "Surplus", "amount"),
            Shown("gross", "Gross charge", "amount"),
            Shown("net", "Net charge", "amount"),
        ],
        strong=[0],
    )

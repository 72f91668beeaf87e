"""Variants and sweeps beside the base run."""

import numpy as np
import polars as pl

from ...common.exhibits import Axis, Exhibit, HeatMap, LineChart, Listing, Mark, Section, Series, Shown
from ..stored import StoredRun
from .labels import label, own_name

_FIGURES = ("assets", "best_estimate", "own_funds")
_BASE = "Base run"


def section(run: StoredRun) -> Section | None:
    if "variants" not in run.tables:
        return None
    exhibits: list[Exhibit] = []
    for (sweep,), rows in run.tables["variants"].group_by("sweep", maintain_order=True):
        if sweep:
            exhibits.append(Section(own_name(sweep), [*_sweep_chart(run, rows), _figures(run, rows)]))
        else:
            exhibits += [_figures(run, rows), _options(run, rows), _settings(run, rows)]
    return Section("Variants", exhibits)


def _figures(run: StoredRun, rows: pl.DataFrame) -> Listing:
    names = [name for name in _FIGURES if name in run.summary]
    base = pl.DataFrame({"variant": _BASE, **{name: run.summary[name] for name in names}})
    rows = rows.with_columns(pl.col("variant").str.strip_prefix(pl.col("sweep") + ": "))
    frame = pl.concat([base, rows.select("variant", *names)])
    return Listing(
        title="Headline figures by variant",
        frame=frame.with_columns(change=pl.col(names[-1]) - run.summary[names[-1]]),
        columns=[
            Shown("variant", "Variant"),
            *(Shown(name, label(name), "amount") for name in names),
            Shown("change", f"Change in {label(names[-1]).lower()}", "amount"),
        ],
        strong=[0],
    )


def _options(run: StoredRun, rows: pl.DataFrame) -> Listing:
    primary = run.rows("variant_valuation", primary=True).filter(
        pl.col("variant").is_in(rows["variant"].to_list())
    )
    base = run.rows("valuation", primary=True).with_columns(variant=pl.lit(_BASE))
    values = pl.concat([base.select(primary.columns), primary])
    books = values.filter(pl.col("options") != 0)["book"].unique(maintain_order=True).to_list()
    frame = values.select("variant").unique(maintain_order=True)
    for index, book in enumerate(books):
        column = values.filter(book=book).select("variant", pl.col("options").alias(str(index)))
        frame = frame.join(column, on="variant", how="left", maintain_order="left")
    columns = [
        Shown("variant", "Variant"),
        *(Shown(str(i), own_name(book), "amount") for i, book in enumerate(books)),
    ]
    return Listing(title="Value of each book's options by variant", frame=frame, columns=columns, strong=[0])


def _settings(run: StoredRun, rows: pl.DataFrame) -> Listing:
    return Listing(
        title="What each variant changes",
        frame=run.tables["variant_settings"].filter(pl.col("variant").is_in(rows["variant"].to_list())),
        columns=[Shown("variant", "Variant"), Shown("key", "Setting"), Shown("value", "Value")],
    )


def _sweep_chart(run: StoredRun, rows: pl.DataFrame) -> list[Exhibit]:
    """A line over one setting, or a heat map over two. More than two are left to the table."""
    settings = run.tables["variant_settings"].filter(pl.col("variant").is_in(rows["variant"].to_list()))
    axes = [
        (
            label(key.rsplit(".", 1)[-1]),
            part["value"].unique(maintain_order=True).str.strip_chars('"').to_list(),
        )
        for (key,), part in settings.group_by("key", maintain_order=True)
    ]
    axes = [axis for axis in axes if len(axis[1]) > 1]
    figure = "own_funds" if "own_funds" in run.summary else "best_estimate"
    if len(axes) not in (1, 2) or rows[figure].has_nulls():
        return []
    values, scale = rows[figure].to_numpy(), Axis(label(figure), "amount")
    best = int(values.argmax() if figure == "own_funds" else values.argmin())
    where = np.unravel_index(best, [len(steps) for _, steps in axes])
    point = " and ".join(f"{name.lower()} {steps[i]}" for (name, steps), i in zip(axes, where, strict=True))
    title = f"{label(figure)} by {' and '.join(name.lower() for name, _ in axes)}"
    caption = (
        f"Best for the insurer is {point}: {run.say(values[best])}. All points share their random numbers."
    )
    name, steps = axes[-1]
    numbers = pl.Series(steps).cast(pl.Float64, strict=False)
    if len(axes) == 1 and not numbers.has_nulls():
        order = numbers.arg_sort().to_numpy()
        line = Series(label=label(figure), x=numbers.to_numpy()[order], y=values[order], style="line-points")
        mark = Mark(label="Best", x=numbers[best], y=values[best])
        return [LineChart(title=title, caption=caption, x=Axis(name), y=scale, series=[line], marks=[mark])]
    row_name, row_steps = axes[0] if len(axes) == 2 else ("", [""])
    return [
        HeatMap(
            title=title,
            caption=caption,
            x=Axis(name, "text"),
            y=Axis(row_name, "text"),
            columns=steps,
            rows=row_steps,
            values=values.reshape(len(row_steps), -1),
            scale=scale,
            marks=[Mark(label="Best", x=best % len(steps), y=best // len(steps))],
        )
    ]

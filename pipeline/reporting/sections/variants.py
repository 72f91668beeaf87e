"""Variants and sweeps beside the base run."""

import numpy as np
import polars as pl

from ...common.exhibits import Axis, Exhibit, HeatMap, LineChart, Listing, Mark, Section, Series, Shown
from ...common.keys import dotted
from ..stored import StoredRun
from .labels import figure_format, label, own_name, setting_name, setting_value, variant_names

_FIGURES = ("assets", "best_estimate", "own_funds", "scr", "solvency_ratio", "value_at_risk")
_BASE = "Base run"
# More points than this cannot be told apart by their markers.
_NAMED_POINTS = 12


def section(run: StoredRun) -> Section | None:
    if "variants" not in run.tables:
        return None
    exhibits = _value_against_capital(run)
    for (sweep,), rows in run.tables["variants"].group_by("sweep", maintain_order=True):
        if sweep:
            fund = _swept_fund(run, rows)
            figures = _figures(run, rows) if fund is None else _fund_figures(run, fund)
            exhibits.append(Section(own_name(sweep), [*_sweep_chart(run, rows, fund), figures]))
        else:
            exhibits += [_figures(run, rows), _options(run, rows)]
            exhibits.append(Section("What each variant changes", [_settings(run, rows)], folded=True))
    return Section("Variants", exhibits)


def _value_against_capital(run: StoredRun) -> list[Exhibit]:
    """All sweeps in one chart, against the value at risk or else the standard formula's SCR."""
    capital = next((name for name in ("value_at_risk", "scr") if name in run.summary), None)
    if capital is None or "own_funds" not in run.summary:
        return []
    swept = run.tables["variants"].filter(pl.col("sweep") != "").drop_nulls([capital, "own_funds"])
    if swept.is_empty():
        return []
    points = [Mark(label=_BASE, x=run.summary[capital], y=run.summary["own_funds"])]
    points += [
        Mark(label=name, x=x, y=y)
        for name, x, y in zip(_point_names(run, swept), swept[capital], swept["own_funds"], strict=True)
    ]
    richest, safest = max(points, key=lambda point: point.y), min(points, key=lambda point: point.x)
    words = "SCR" if capital == "scr" else "value at risk"
    caption = f"Up and to the left is better. “{richest.label}” has the highest own funds and "
    caption += f"the lowest {words}." if safest is richest else f"“{safest.label}” the lowest {words}."
    series = []
    if len(points) > _NAMED_POINTS:
        points = list(dict.fromkeys([points[0], richest, safest]))
        series = [
            Series(
                label=own_name(name),
                x=rows[capital].to_numpy(),
                y=rows["own_funds"].to_numpy(),
                style="points",
            )
            for (name,), rows in swept.group_by("sweep", maintain_order=True)
        ]
    x, y = Axis(label(capital), "amount"), Axis("Own funds", "amount")
    title = f"Own funds against the {words}"
    return [LineChart(title=title, caption=caption, x=x, y=y, series=series, marks=points)]


def _point_names(run: StoredRun, swept: pl.DataFrame) -> list[str]:
    """Each point's sweep, and the values of the settings that vary within that."""
    settings = run.tables["variant_settings"].join(swept, on="variant", maintain_order="left")
    varying = settings.filter(pl.col("value").n_unique().over("sweep", "key") > 1)
    values = {
        variant: ": " + ", ".join(map(setting_value, rows["value"]))
        for (variant,), rows in varying.group_by("variant")
    }
    return [own_name(sweep) + values.get(name, "") for name, sweep in swept.select("variant", "sweep").rows()]


def _figures(run: StoredRun, rows: pl.DataFrame) -> Listing:
    names = [name for name in _FIGURES if name in run.summary and name in rows]
    compared = "own_funds" if "own_funds" in names else "best_estimate"
    base = pl.DataFrame({"variant": _BASE, **{name: run.summary[name] for name in names}})
    rows = rows.with_columns(pl.col("variant").replace(variant_names(run)))
    frame = pl.concat([base, rows.select("variant", *names)])
    return Listing(
        title="Headline figures by variant",
        frame=frame.with_columns(change=pl.col(compared) - run.summary[compared]),
        columns=[
            Shown("variant", "Variant"),
            *(Shown(name, label(name), figure_format(name)) for name in names),
            Shown("change", f"Change in {label(compared).lower()}", "amount"),
        ],
        strong=[0],
    )


def _swept_fund(run: StoredRun, rows: pl.DataFrame) -> pl.DataFrame | None:
    """The fund at each point, if the sweep changes nothing but one book that has a fund."""
    if "variant_funds" not in run.tables:
        return None
    swept = pl.col("variant").is_in(rows["variant"].to_list())
    keys = run.tables["variant_settings"].filter(swept)["key"]
    for (book,), funds in run.tables["variant_funds"].filter(swept).group_by("book", maintain_order=True):
        if funds.height == rows.height and keys.str.starts_with(dotted(("books", book)) + ".").all():
            names = funds["variant"].replace(variant_names(run))
            return funds.with_columns(names, *rows.select(pl.col("^value_at_risk$")))
    return None


def _fund_figures(run: StoredRun, points: pl.DataFrame) -> Listing:
    base = run.rows("funds", book=points["book"][0]).with_columns(variant=pl.lit(_BASE))
    risk = [Shown("value_at_risk", "Value at risk", "amount")] if "value_at_risk" in run.summary else []
    if risk and points["value_at_risk"].is_null().all():
        risk = []
    if risk:
        base = base.with_columns(value_at_risk=pl.lit(run.summary["value_at_risk"]))
    frame = pl.concat([base, points], how="diagonal")
    return Listing(
        title="Who owns the fund, by variant",
        frame=frame.with_columns(change=pl.col("insurer_value") - pl.col("insurer_value").first()),
        columns=[
            Shown("variant", "Variant"),
            Shown("policyholder_value", "To policyholders", "amount"),
            Shown("insurer_value", "To the insurer", "amount"),
            Shown("insurer_std_error", "Its standard error", "amount"),
            Shown("change", "Change for the insurer", "amount"),
            *risk,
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
    return Listing(
        title="Value of each book's options by variant",
        frame=frame.with_columns(pl.col("variant").replace(variant_names(run))),
        columns=columns,
        strong=[0],
    )


def _settings(run: StoredRun, rows: pl.DataFrame) -> Listing:
    return Listing(
        title="What each variant changes",
        frame=run.tables["variant_settings"]
        .filter(pl.col("variant").is_in(rows["variant"].to_list()))
        .with_columns(pl.col("variant").replace(variant_names(run))),
        columns=[Shown("variant", "Variant"), Shown("key", "Setting"), Shown("value", "Value")],
    )


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def _sweep_chart(run: StoredRun, rows: pl.DataFrame, fund: pl.DataFrame | None) -> list[Exhibit]:
    """A line over one setting, or a heat map over two. More than two are left to the table."""
    settings = run.tables["variant_settings"].filter(pl.col("variant").is_in(rows["variant"].to_list()))
    axes = [
        (setting_name(key), [setting_value(value) for value in part["value"].unique(maintain_order=True)])
        for (key,), part in settings.group_by("key", maintain_order=True)
    ]
    fixed = " and ".join(f"{name} {steps[0]}" for name, steps in axes if len(steps) == 1)
    axes = [axis for axis in axes if len(axis[1]) > 1]
    figure = "own_funds" if "own_funds" in run.summary else "best_estimate"
    words = label(figure)
    if fund is not None:
        rows, figure, words = fund, "insurer_value", "Value to the insurer"
    if len(axes) not in (1, 2) or rows[figure].has_nulls():
        return []
    values, scale = rows[figure].to_numpy(), Axis(words, "amount")
    best = int(values.argmin() if figure == "best_estimate" else values.argmax())
    where = np.unravel_index(best, [len(steps) for _, steps in axes])
    point = " and ".join(f"{name} {steps[i]}" for (name, steps), i in zip(axes, where, strict=True))
    title = f"{words} by {' and '.join(name for name, _ in axes)}" + f", with {fixed}" * bool(fixed)
    caption = (
        f"Best for the insurer is {point}: {run.say(values[best])}. All points share their random numbers."
    )
    name, steps = axes[-1]
    numbers = pl.Series(steps).str.replace_many(["−", ","], ["-", ""]).cast(pl.Float64, strict=False)
    if len(axes) == 1 and not numbers.has_nulls():
        order = numbers.arg_sort().to_numpy()
        line = Series(label=words, x=numbers.to_numpy()[order], y=values[order], style="line-points")
        mark = Mark(label="Best", x=numbers[best], y=values[best])
        return [
            LineChart(
                title=title, caption=caption, x=Axis(_capital(name)), y=scale, series=[line], marks=[mark]
            )
        ]
    row_name, row_steps = axes[0] if len(axes) == 2 else ("", [""])
    return [
        HeatMap(
            title=title,
            caption=caption,
            x=Axis(_capital(name), "text"),
            y=Axis(_capital(row_name), "text"),
            columns=steps,
            rows=row_steps,
            values=values.reshape(len(row_steps), -1),
            scale=scale,
            marks=[Mark(label="Best", x=best % len(steps), y=best // len(steps))],
        )
    ]

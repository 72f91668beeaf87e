"""The analysis of change: from the previous run's figures to this one's."""

import polars as pl

from ...common.exhibits import Axis, Listing, Section, Shown, Step, Waterfall
from ..stored import StoredRun
from .labels import label

_LEVELS = ("opening", "closing")
_STEPS = {"time": "Time passing", "rules": "Rules, such as the UFR"}
# Of the balance sheet: a movement below this is rounding.
_ROUNDING = 1e-9


def _named_steps(run: StoredRun) -> pl.DataFrame:
    previous, rows = run.tables["previous"].row(0, named=True), run.tables["change"]
    names = _STEPS | {
        "opening": f"Opening, {previous['valuation_date']}",
        "closing": f"Closing, {run.config['run']['valuation_date']}",
    }
    return rows.with_columns(
        name=pl.Series([names.get(step) or label(step) for step in rows["step"]]),
        level=pl.col("step").is_in(_LEVELS),
    )


def bridge(run: StoredRun) -> tuple[str, list[Step]]:
    """The figure to follow, and its opening level, the steps that moved it, and its closing level."""
    frame = _named_steps(run)
    # With no assets, own funds are only the liabilities with a minus sign.
    figure = "own_funds" if (frame["assets"] != 0).any() else "best_estimate"
    shown = frame.filter(pl.col("level") | (pl.col(figure).abs() > _ROUNDING * run.magnitude))
    return figure, [Step(*row) for row in shown.select("name", figure, "level").iter_rows()]


def section(run: StoredRun) -> Section | None:
    if "change" not in run.tables:
        return None
    previous, frame = run.tables["previous"].row(0, named=True), _named_steps(run)
    figures = [name for name in ("assets", "best_estimate", "risk_margin") if (frame[name] != 0).any()]
    drawn, steps = bridge(run)
    table = Listing(
        title="Movements since the previous run",
        caption=(
            f"Against “{previous['name']}”, run {previous['run_id']}. Each step revalues the balance sheet "
            "with one more driver moved, so its size depends on the steps before it. The remainder is what "
            "no step explains."
        ),
        frame=frame,
        columns=[
            Shown("name", "Step"),
            *(Shown(name, label(name), "amount") for name in dict.fromkeys([*figures, drawn])),
        ],
        strong=frame["level"].arg_true().to_list(),
    )
    return Section("Analysis of change", [_waterfall(run, drawn, steps), table])


def _waterfall(run: StoredRun, figure: str, steps: list[Step]) -> Waterfall:
    opening, *movements, closing = steps
    point = f"No step moved the {label(figure).lower()}."
    if movements:
        largest, moved = max(movements, key=lambda step: abs(step.value)), closing.value - opening.value
        point = (
            f"The {label(figure).lower()} {'rose' if moved >= 0 else 'fell'} by {run.say(abs(moved))}. The "
            f"largest step is “{largest.label}”, which {'adds' if largest.value > 0 else 'takes off'} "
            f"{run.say(abs(largest.value))}."
        )
    return Waterfall(
        title=f"{label(figure)} from opening to closing",
        caption=point,
        x=Axis("", "text"),
        y=Axis(label(figure), "amount"),
        steps=steps,
    )

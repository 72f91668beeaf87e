"""The first screen: the state of the checks and the headline figures."""

from ...common.exhibits import Callout, Exhibit, Figure, Figures, Paragraph, Section
from ..stored import StoredRun
from .labels import figure_format, label, regime_label

_NAMED_FAILURES = 5


def section(run: StoredRun) -> Section:
    exhibits: list[Exhibit] = [_checks(run)]
    for figure, value, limit, _ in run.rows("limits", breached=True).iter_rows():
        found, least = (run.say(each, figure_format(figure)) for each in (value, limit))
        exhibits.append(Callout(f"Limit breached. {label(figure)}: {found}, below {least}.", "bad"))
    if run.manifest["until"] != "report":
        exhibits.append(Callout(f"This run stopped after the {run.manifest['until']} stage."))
    if figures := [*_figures(run), *_value_at_risk(run)]:
        exhibits.append(Figures(figures))
    exhibits += map(Paragraph, run.config["run"]["remarks"])
    # The notes on a hedge stand in its own section. A book may have the same name.
    apart = set(run.tables["hedges"]["hedge"]) - set(run.config["books"]) if "hedges" in run.tables else set()
    notes = run.tables["notes"].iter_rows()
    exhibits += [Callout(f"{subject}: {note}") for subject, note in notes if subject not in apart]
    return Section("Summary", exhibits)


def _checks(run: StoredRun) -> Callout:
    count, failed = run.tables["checks"].height, run.rows("checks", passed=False)["check"].to_list()
    if not failed:
        return Callout(f"All {count} checks passed." if count > 1 else "The one check passed.", "good")
    more = " and others" if len(failed) > _NAMED_FAILURES else ""
    return Callout(
        f"{len(failed)} of {count} checks failed: {'; '.join(failed[:_NAMED_FAILURES])}{more}.", "bad"
    )


def _headline(run: StoredRun, name: str, remark: str) -> Figure:
    """With the previous run's figure beside it, if that run has one."""
    earlier = None
    if "previous" in run.tables and (rows := run.rows("previous", figure=name)).height:
        earlier = (str(rows["valuation_date"][0]), rows["value"][0])
    return Figure(
        label=label(name), value=run.summary[name], format=figure_format(name), remark=remark, earlier=earlier
    )


def _figures(run: StoredRun) -> list[Figure]:
    figures, summary = [], run.summary
    if "assets" in summary:
        figures.append(_headline(run, "assets", "At market value"))
    if "best_estimate" in summary:
        books = run.rows("valuation", primary=True)
        options, time_value = sum(books["options"]), sum(books["time_value"])
        figures.append(_headline(run, "best_estimate", "Of all books"))
        figures.append(
            Figure(label="Of which options", value=options, remark=f"Time value {run.say(time_value)}")
        )
    if "scr" in summary:
        return [*_ratios(run), *_requirements(run), *figures]
    if "own_funds" in summary:
        figures.append(_headline(run, "own_funds", "Before any risk margin"))
    if "capital" in run.tables:
        module, _, charge = max(
            run.tables["capital"].select("module", "gross", "net").iter_rows(), key=lambda row: row[2]
        )
        figures.append(Figure(label="Interest rate charge", value=charge, remark=f"{label(module)}, net"))
    return figures


def _value_at_risk(run: StoredRun) -> list[Figure]:
    if "value_at_risk" not in run.summary:
        return []
    remark = f"One year, {100 * run.config['risk']['confidence']:.6g}%, market risks"
    return [_headline(run, "value_at_risk", remark)]


def _ratios(run: StoredRun) -> list[Figure]:
    figures = []
    if "solvency_ratio" in run.summary:
        figures.append(_headline(run, "solvency_ratio", regime_label(run.config["run"]["regime"])))
    return figures + [
        Figure(label="Solvency ratio", value=ratio, format="percent", remark=regime_label("2027"))
        for ratio in run.rows("solvency", study="bridge")["solvency_ratio"].tail(1).drop_nulls()
    ]


def _requirements(run: StoredRun) -> list[Figure]:
    summary = run.summary
    covered = f"MCR ratio {summary['mcr_ratio']:.0%}" if "mcr_ratio" in summary else ""
    return [
        _headline(run, "own_funds", f"Eligible {run.say(summary['eligible_own_funds'])}"),
        _headline(run, "scr", "Standard formula"),
        _headline(run, "mcr", covered),
    ]

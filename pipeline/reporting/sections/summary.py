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
    exhibits += [Callout(f"{subject}: {note}") for subject, note in run.tables["notes"].iter_rows()]
    return Section("Summary", exhibits)


def _checks(run: StoredRun) -> Callout:
    count, failed = run.tables["checks"].height, run.rows("checks", passed=False)["check"].to_list()
    if not failed:
        return Callout(f"All {count} checks passed." if count > 1 else "The one check passed.", "good")
    more = " and others" if len(failed) > _NAMED_FAILURES else ""
    return Callout(
        f"{len(failed)} of {count} checks failed: {'; '.join(failed[:_NAMED_FAILURES])}{more}.", "bad"
    )


def _figures(run: StoredRun) -> list[Figure]:
    figures, summary = [], run.summary
    if "assets" in summary:
        figures.append(Figure(label="Assets", value=summary["assets"], remark="At market value"))
    if "best_estimate" in summary:
        books = run.rows("valuation", primary=True)
        options, time_value = sum(books["options"]), sum(books["time_value"])
        figures.append(Figure(label="Best estimate", value=summary["best_estimate"], remark="Of all books"))
        figures.append(
            Figure(label="Of which options", value=options, remark=f"Time value {run.say(time_value)}")
        )
    if "scr" in summary:
        return [*_ratios(run), *_requirements(run), *figures]
    if "own_funds" in summary:
        figures.append(Figure(label="Own funds", value=summary["own_funds"], remark="Before any risk margin"))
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
    return [Figure(label="Value at risk", value=run.summary["value_at_risk"], remark=remark)]


def _ratios(run: StoredRun) -> list[Figure]:
    ratios = [(run.config["run"]["regime"], run.summary.get("solvency_ratio"))]
    ratios += [("2027", ratio) for ratio in run.rows("solvency", study="bridge")["solvency_ratio"].tail(1)]
    return [
        Figure(label="Solvency ratio", value=ratio, format="percent", remark=regime_label(regime))
        for regime, ratio in ratios
        if ratio is not None
    ]


def _requirements(run: StoredRun) -> list[Figure]:
    summary = run.summary
    covered = f"MCR ratio {summary['mcr_ratio']:.0%}" if "mcr_ratio" in summary else ""
    return [
        Figure(
            label="Own funds",
            value=summary["own_funds"],
            remark=f"Eligible {run.say(summary['eligible_own_funds'])}",
        ),
        Figure(label="SCR", value=summary["scr"], remark="Standard formula"),
        Figure(label="MCR", value=summary["mcr"], remark=covered),
    ]

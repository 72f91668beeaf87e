"""The first screen: the state of the checks and the headline figures."""

from ...common.exhibits import Callout, Exhibit, Figure, Figures, Paragraph, Section
from ..stored import StoredRun
from .labels import label

_NAMED_FAILURES = 5


def section(run: StoredRun) -> Section:
    exhibits: list[Exhibit] = [_checks(run)]
    for figure, value, limit, _ in run.rows("limits", breached=True).iter_rows():
        exhibits.append(
            Callout(f"Limit breached. {label(figure)}: {run.say(value)}, below {run.say(limit)}.", "bad")
        )
    if run.manifest["until"] != "report":
        exhibits.append(Callout(f"This run stopped after the {run.manifest['until']} stage."))
    if figures := _figures(run):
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
    if "own_funds" in summary:
        figures.append(Figure(label="Own funds", value=summary["own_funds"], remark="Before any risk margin"))
    if "capital" in run.tables:
        module, _, charge = max(run.tables["capital"].iter_rows(), key=lambda row: row[2])
        figures.append(Figure(label="Interest rate charge", value=charge, remark=f"{label(module)}, net"))
    return figures

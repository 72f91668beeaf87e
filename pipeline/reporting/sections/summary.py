"""The first screen: the board's questions, the headline figures and the user's commentary."""

from ...common.exhibits import Callout, Exhibit, Figure, Figures, Paragraph, Section
from ..stored import StoredRun
from .answers import answers, ratio_format
from .labels import label, regime_label


def section(run: StoredRun) -> Section:
    exhibits: list[Exhibit] = [*map(Paragraph, run.config["run"]["remarks"])]
    if run.manifest["until"] != "report":
        exhibits.append(Callout(f"This run stopped after the {run.manifest['until']} stage."))
    exhibits.append(answers(run))
    if figures := [*_figures(run), *_value_at_risk(run)]:
        exhibits.append(Figures(figures))
    if run.style.commentary:
        exhibits.append(Section("Commentary", [run.style.commentary]))
    return Section("Summary", exhibits)


def _headline(run: StoredRun, name: str, remark: str) -> Figure:
    """With the previous run's figure beside it, if that run has one."""
    earlier = None
    if "previous" in run.tables and (rows := run.rows("previous", figure=name)).height:
        earlier = (str(rows["valuation_date"][0]), rows["value"][0])
    value = run.summary[name]
    form = ratio_format(run, value) if name == "solvency_ratio" else "amount"
    return Figure(label=label(name), value=value, format=form, remark=remark, earlier=earlier)


def _figures(run: StoredRun) -> list[Figure]:
    figures, summary = [], run.summary
    if "assets" in summary:
        figures.append(_headline(run, "assets", "At market value"))
    if "best_estimate" in summary:
        books = run.rows("valuation", primary=True)
        options, time_value = sum(books["options"]), sum(books["time_value"])
        figures.append(_headline(run, "best_estimate", "Of all books"))
        if options or time_value:
            remark = f"Time value {run.say(time_value)}"
            figures.append(Figure(label="Of which options", value=options, remark=remark))
    if "risk_margin" in summary:
        figures.append(_headline(run, "risk_margin", "Cost of holding capital"))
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
    remark = f"Markets, one year, {100 * run.config['risk']['confidence']:.6g}%"
    return [_headline(run, "value_at_risk", remark)]


def _ratios(run: StoredRun) -> list[Figure]:
    figures = []
    if "solvency_ratio" in run.summary:
        figures.append(_headline(run, "solvency_ratio", regime_label(run.config["run"]["regime"])))
    return figures + [
        Figure(
            label="Ratio from 2027",
            value=ratio,
            format=ratio_format(run, ratio),
            remark="On today's balance sheet",
        )
        for ratio in run.rows("solvency", study="bridge")["solvency_ratio"].tail(1).drop_nulls()
    ]


def _requirements(run: StoredRun) -> list[Figure]:
    summary, ratio = run.summary, run.summary.get("mcr_ratio")
    covered = (
        f"MCR ratio {run.say(ratio, ratio_format(run, ratio, 'mcr_ratio'))}" if ratio is not None else ""
    )
    return [
        _headline(run, "own_funds", f"Eligible {run.say(summary['eligible_own_funds'])}"),
        _headline(run, "scr", "Standard formula"),
        _headline(run, "mcr", covered),
    ]

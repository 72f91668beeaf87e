"""A board's five questions, each with a verdict and the figures behind it."""

from typing import Any

from ...common.exhibits import Answer, Answers, Format
from ..stored import StoredRun
from . import change
from .hedge_targets import Target, format_for, riskier_books, targets
from .labels import figure_format, in_sentence, label, own_name, subject_named

_NAMED_FAILURES = 3
# The share of the worst loss that a hedge must remove: the lower bound of the customary 80-125% test.
EFFECTIVE = 0.8


def answers(run: StoredRun) -> Answers:
    return Answers([_solvent(run), _moved(run), _new_rules(run), _hedged(run), _checked(run)])


def ratio_format(run: StoredRun, ratio: float, figure: str = "solvency_ratio") -> Format:
    """No decimals, unless rounding would lift the ratio to a bound that it misses."""
    missed = [bound for bound in (1.0, run.config["limits"][figure]) if bound is not None and ratio < bound]
    formats: tuple[Format, ...] = ("ratio", "percent")
    return next((f for f in formats if all(run.say(ratio, f) != run.say(b, f) for b in missed)), "percent3")


def _ratio(run: StoredRun, ratio: float, figure: str = "solvency_ratio") -> str:
    return run.say(ratio, ratio_format(run, ratio, figure))


def _limit(limit: float) -> str:
    return f"{100 * limit:.6g}%"


def _absent(run: StoredRun, question: str, asked: object, cause: str) -> Answer:
    """`asked` is the setting that would have given an answer, had the run gone on."""
    if asked and run.manifest["until"] != "report":
        cause = "The run stopped before this was computed."
    return Answer(question=question, verdict="Not assessed", text=cause)


def _solvent(run: StoredRun) -> Answer:
    question, summary, limit = "Are we solvent?", run.summary, run.config["limits"]["solvency_ratio"]
    breaches = "".join(
        f" Limit breached. {label(name)}: "
        + (
            f"{_ratio(run, value, name)}, below {_limit(least)}."
            if figure_format(name) == "percent"
            else f"{run.say(value)}, below {run.say(least)}."
        )
        for name, value, least, _ in run.rows("limits", breached=True).iter_rows()
    )
    if "solvency_ratio" in summary:
        ratio = summary["solvency_ratio"]
        short = ratio < 1
        text = (
            f"Eligible own funds of {run.say(summary['eligible_own_funds'])} are {_ratio(run, ratio)} of the "
            f"capital requirement (SCR), {'below' if short else 'against'} the 100% required"
            + (f" and our own limit of {_limit(limit)}." if limit is not None and ratio >= limit else ".")
        )
        if summary.get("mcr_ratio", 1) < 1:
            short = True
            text += f" Only {_ratio(run, summary['mcr_ratio'], 'mcr_ratio')} of the minimum (MCR) is covered."
    elif "own_funds" in summary:
        short = summary["own_funds"] < 0
        text = (
            f"The assets {'fall short of' if short else 'exceed'} the liabilities by "
            f"{run.say(abs(summary['own_funds']))}. This run has no capital requirement (SCR)."
        )
    elif "best_estimate" in summary:
        short = False
        text = f"The liabilities are worth {run.say(summary['best_estimate'])}; this run has no assets."
    else:
        return _absent(run, question, True, "Nothing was valued.")
    if short or breaches:
        verdict = "No" if short else "Below our limit"
        return Answer(question=question, verdict=verdict, text=text + breaches, tone="bad")
    if "solvency_ratio" not in summary:
        return Answer(question=question, verdict="Not assessed", text=text)
    return Answer(question=question, verdict="Yes", text=text, tone="good")


def _moved(run: StoredRun) -> Answer:
    question = "What moved?"
    if "change" not in run.tables:
        cause = "No previous run was named, so there is nothing to compare with."
        return _absent(run, question, run.config["run"].get("previous"), cause)
    figure, (opening, *steps, closing) = change.bridge(run)
    since, words, moved = (
        run.tables["previous"]["valuation_date"][0],
        label(figure),
        closing.value - opening.value,
    )
    if not steps:
        return Answer(
            question=question, verdict="Nothing", text=f"No step moved the {words.lower()} since {since}."
        )
    largest = sorted(steps, key=lambda step: -abs(step.value))[:3]
    named = [
        f"{in_sentence(s.label)} ({'+' if s.value > 0 else '−'}{run.say(abs(s.value))})" for s in largest
    ]
    text = f"Since {since} the {words.lower()} {'rose' if moved >= 0 else 'fell'} by {run.say(abs(moved))}"
    if "solvency_ratio" in run.summary:
        for before in run.rows("previous", figure="solvency_ratio")["value"]:
            old, new = _ratio(run, before), _ratio(run, run.summary["solvency_ratio"])
            text += f", and the ratio went from {old} to {new}"
    text += f". The largest {'steps' if named[1:] else 'step'}: {', '.join(named)}."
    return Answer(question=question, verdict=f"{words} {'up' if moved >= 0 else 'down'}", text=text)


def _under_new_rules(run: StoredRun) -> dict[str, Any]:
    """The end of the bridge, or else a variant that changes nothing but the rules."""
    if "solvency" in run.tables and (bridge := run.rows("solvency", study="bridge")).height:
        return bridge.row(-1, named=True)
    if "variant_settings" in run.tables:
        for (name,), rows in run.tables["variant_settings"].group_by("variant", maintain_order=True):
            if [(key, value.strip('"')) for _, key, value in rows.rows()] == [("run.regime", "2027")]:
                return run.rows("variants", variant=name).row(0, named=True)
    return {}


def _new_rules(run: StoredRun) -> Answer:
    question, summary = "What does 2027 do to us?", run.summary
    if run.config["run"]["regime"] == "2027":
        text = "The figures in this report already follow the rules from 2027."
        return Answer(question=question, verdict="Included", text=text)
    later = _under_new_rules(run)
    figure = next((name for name in ("solvency_ratio", "best_estimate") if later.get(name) is not None), None)
    if figure not in summary:
        cause = "This run does not compute the position under the rules from 2027."
        return _absent(run, question, run.config["capital"], cause)
    before, after = summary[figure], later[figure]
    old, new = (_ratio(run, v) if figure == "solvency_ratio" else run.say(v) for v in (before, after))
    words = "Ratio" if figure == "solvency_ratio" else label(figure)
    verdict = "Little change" if old == new else f"{words} {'up' if after > before else 'down'}"
    text = f"Under the rules from 2027, today's {words.lower()} would be {new} instead of {old}"
    if figure != "solvency_ratio":
        return Answer(question=question, verdict=verdict, text=f"{text}.")
    text += f", with an SCR of {run.say(later['scr'])} instead of {run.say(summary['scr'])}."
    limit = run.config["limits"]["solvency_ratio"]
    if after < max(1, limit or 0):
        verdict = "Below 100%" if after < 1 else "Below our limit"
        return Answer(question=question, verdict=verdict, text=text, tone="bad")
    worse = after < before and old != new
    return Answer(question=question, verdict=verdict, text=text, tone="warning" if worse else "good")


def _losses(hedge: dict[str, Any]) -> tuple[float, float]:
    """The worst, unhedged and hedged, in a sudden shift or over time."""
    return (
        max(hedge["unhedged_loss"], hedge["path_unhedged"] or 0.0),
        max(hedge["worst_loss"], hedge["path_loss"] or 0.0),
    )


def _removed(hedge: dict[str, Any]) -> float:
    before, after = _losses(hedge)
    return 1 - after / before if before > 0 else 0.0


def _best(run: StoredRun, target: Target) -> tuple[float, str]:
    """The share of the worst loss that the target's best hedge takes away, and that in words."""
    hedge = max(target.hedges.to_dicts(), key=_removed)
    before, after = (run.say(loss, format_for(run, _losses(hedge)[0])) for loss in _losses(hedge))
    which = "the best hedge" if target.hedges.height > 1 else "the hedge"
    if (share := _removed(hedge)) <= 0:
        return share, f"{target.name}: the worst loss is {after} with {which}, and {before} without."
    if hedge["strategy"] == "held":
        return share, f"The derivatives held cut the worst loss from {before} to {after}."
    return share, f"{target.name}: {which} cuts the worst loss from {before} to {after}."


def _hedged(run: StoredRun) -> Answer:
    question = "Do the hedges work?"
    if "hedges" not in run.tables:
        return _absent(run, question, run.config.get("hedges"), "No hedge was tested in this run.")
    shares, sentences = zip(*sorted(_best(run, target) for target in targets(run)), strict=True)
    text = sentences[0]
    if len(shares) > 1:
        working = sum(share >= EFFECTIVE for share in shares)
        text = (
            f"For {working} of the {len(shares)} positions tested, a hedge removes at least {EFFECTIVE:.0%} "
            f"of the worst loss. {text}"
        )
    proposed = run.tables["hedges"].filter(run.tables["hedges"]["strategy"] != "held")
    changes = proposed["value_at_risk_change"].drop_nulls().to_list()
    riskier = bool(changes) and min(changes) > 0
    if riskier:
        text += " Each new hedge would raise the whole balance sheet's value at risk."
    elif changes and min(changes) < 0:
        name = own_name(proposed.filter(value_at_risk_change=min(changes))["hedge"][0])
        text += f" “{name}” would lower the value at risk by {run.say(-min(changes))}."
    if riskier_books(run).height:
        text += " Hedging one book alone can add risk."
    if min(shares) >= EFFECTIVE and not riskier:
        return Answer(question=question, verdict="Yes", text=text, tone="good")
    if max(shares) > 0:
        return Answer(question=question, verdict="Partly", text=text, tone="warning")
    return Answer(question=question, verdict="No", text=text, tone="bad")


def _checked(run: StoredRun) -> Answer:
    question, count = "Did every check pass?", run.tables["checks"].height
    failed = [subject_named(run, name) for name in run.rows("checks", passed=False)["check"]]
    notes = run.tables["notes"].height
    closing = {0: "", 1: " One technical note is listed under Notes."}.get(
        notes, f" The {notes} technical notes are listed under Notes."
    )
    if not failed:
        text = f"All {count} checks passed." if count > 1 else "The one check passed."
        return Answer(question=question, verdict="Yes", text=text + closing, tone="good")
    more = " and others" if len(failed) > _NAMED_FAILURES else ""
    text = f"{len(failed)} of {count} checks failed: {'; '.join(failed[:_NAMED_FAILURES])}{more}."
    return Answer(question=question, verdict="No", text=text + closing, tone="bad")

"""A Solvency II position as result tables."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple

import polars as pl

from ..common.results import Tables, records
from ..products.life import LifeShock
from .charges import Charge
from .concentration import Name
from .default import Exposure
from .life_risk import LAPSES
from .position import Solvency, Stressed
from .requirements import Mcr

# In reading order.
_MODULES = (
    "interest_up interest_down interest equity property spread concentration currency market default "
    "mortality longevity disability expense revision lapse_up lapse_down lapse_mass "
    "lapse catastrophe life health"
)
_FIGURES = "assets best_estimate risk_margin own_funds eligible_own_funds scr mcr solvency_ratio mcr_ratio"
_STRESS_COLUMNS = {
    **dict.fromkeys(("scenario", "article"), str),
    **dict.fromkeys(("assets", "guaranteed", "options", "surplus"), float),
    **dict.fromkeys(("subject", "shock"), str),
    **dict.fromkeys(("gross", "net"), float),
}


def charge_table(charges: Mapping[str, Charge], articles: Mapping[str, str]) -> pl.DataFrame:
    rows = (
        (name, c.gross, c.net, articles.get(name) or articles.get(name.split("_")[0]))
        for name, c in charges.items()
    )
    return records(rows, module=str, gross=float, net=float, article=str)


def capital_table(solvency: Solvency) -> pl.DataFrame:
    scr = solvency.scr
    totals = {
        "operational": scr.operational,
        "adj_tp": scr.adj_tp,
        "adj_dt": scr.adj_dt,
        "scr": scr.total,
        "mcr": solvency.mcr.total,
    }
    charges = {name: solvency.charges[name] for name in _MODULES.split() if name in solvency.charges}
    charges |= {"bscr": scr.basic} | {name: Charge.fixed(amount) for name, amount in totals.items()}
    return charge_table(charges, solvency.case.rules.articles)


def stress_table(stressed: Stressed) -> pl.DataFrame:
    position = stressed.position
    held, surplus = position.assets - position.guaranteed, position.surplus
    values = list(zip(position.assets, position.guaranteed, position.options, surplus, strict=True))
    rows = [("base", "", *values[0], "", "", 0.0, 0.0)]
    for i, each in enumerate(stressed.scenarios, 1):
        charge = Charge.of(held[0] - held[i], surplus[0] - surplus[i])
        rows.append((each.part, each.article, *values[i], each.subject, each.shock, charge.gross, charge.net))
    return records(rows, **_STRESS_COLUMNS)


def position_tables(solvency: Solvency) -> Tables:
    falls = ((key, *each) for key, each in solvency.stressed.falls.items())
    return {
        "capital": capital_table(solvency),
        "stresses": pl.concat([stress_table(solvency.stressed), _life_stresses(solvency)]),
        "life_charges": _life_charges(solvency),
        "spread_shocks": records(falls, id=str, duration=float, fall=float),
        "concentrations": _concentrations(solvency.stressed.names),
        "counterparties": _counterparties(solvency.exposures),
        "risk_margin": solvency.margin.years,
        "mcr": _mcr(solvency.mcr),
        "own_funds": _own_funds(solvency),
    }


def _life_stresses(solvency: Solvency) -> pl.DataFrame:
    base, life, rules = solvency.stressed.position, solvency.life, solvency.case.rules
    rows = []
    for name, gross, net in zip(life.shocks, life.gross.sum(axis=1), life.net.sum(axis=1), strict=True):
        article = rules.articles["lapse" if name in LAPSES else name]
        after = (
            base.assets[0],
            base.guaranteed[0] + gross,
            base.options[0] + net - gross,
            base.surplus[0] - net,
        )
        rows.append((name, article, *after, "", _words(rules.life_shocks[name]), gross, net))
    return records(rows, **_STRESS_COLUMNS)


def _life_charges(solvency: Solvency) -> pl.DataFrame:
    life = solvency.life
    rows = (
        (shock, book, life.gross[s, b], life.net[s, b])
        for s, shock in enumerate(life.shocks)
        for b, book in enumerate(solvency.run_offs)
    )
    return records(rows, shock=str, book=str, gross=float, net=float)


def _concentrations(names: Iterable[Name]) -> pl.DataFrame:
    rows = (
        (n.name, n.exposure, n.step, n.threshold * n.base, n.factor, n.fall)
        for n in sorted(names, key=lambda n: (-n.fall, -n.exposure))
    )
    return records(
        rows, name=str, exposure=float, credit_quality=int, threshold=float, factor=float, fall=float
    )


def _counterparties(exposures: Iterable[Exposure]) -> pl.DataFrame:
    rows = []
    for each in exposures:
        figures = each.value, each.mitigation, each.collateral, each.loss, each.probability
        rows.append((each.counterparty, ", ".join(each.assets), each.treatment, *figures))
    numbers = dict.fromkeys(("value", "mitigation", "collateral", "loss_given_default", "probability"), float)
    return records(rows, counterparty=str, assets=str, treatment=str, **numbers)


def _mcr(mcr: Mcr) -> pl.DataFrame:
    steps = {
        "linear": mcr.linear,
        "floor": mcr.floor,
        "cap": mcr.cap,
        "combined": mcr.combined,
        "absolute_floor": mcr.absolute_floor,
        "mcr": mcr.total,
    }
    return records((dict(mcr.bases) | steps).items(), item=str, value=float)


def _own_funds(solvency: Solvency) -> pl.DataFrame:
    tiers = ("tier_1_unrestricted", "tier_1_restricted", "tier_2", "tier_3")
    columns = map(astuple, (solvency.available, solvency.for_scr, solvency.for_mcr))
    rows = zip(tiers, *columns, strict=True)
    return records(rows, tier=str, available=float, eligible_scr=float, eligible_mcr=float)


def case_table(cases: Iterable[tuple[str, str, Solvency]]) -> pl.DataFrame:
    """From each case's study, name and position."""
    figures = _FIGURES.split()
    rows = ((study, name, *map(solvency.figures.get, figures)) for study, name, solvency in cases)
    return records(rows, study=str, case=str, **dict.fromkeys(figures, float))


def _words(shock: LifeShock) -> str:
    if shock.catastrophe:
        return f"Death rates {shock.catastrophe * 100:+g} points for a year"
    if shock.on_mortality:
        return f"Death rates {shock.mortality_factor - 1:+.0%}"
    if shock.mass_lapse:
        return f"{shock.mass_lapse:.0%} leave at once; {shock.group_mass_lapse:.0%} of group pension funds"
    if shock.on_lapses:
        return f"Lapse rates {shock.lapse_factor - 1:+.0%}"
    return (
        f"Expenses {shock.expense_factor - 1:+.0%}, their inflation {shock.inflation_addition * 100:+g} point"
    )

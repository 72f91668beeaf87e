"""A Solvency II position as result tables."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple

import polars as pl

from ..common.results import Tables, records
from ..products.life import LifeShock
from .charges import Charge
from .life_risk import LAPSES
from .position import Solvency, Stressed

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
    charges |= {"bscr": scr.basic} | {name: Charge(amount, amount) for name, amount in totals.items()}
    return charge_table(charges, solvency.case.rules.articles)


def stress_table(stressed: Stressed) -> pl.DataFrame:
    position = stressed.position
    values = list(zip(position.assets, position.guaranteed, position.options, position.surplus, strict=True))
    held = position.assets - position.guaranteed
    rows = [("base", "", *values[0], "", "", 0.0, 0.0)] + [
        (
            s.part,
            s.article,
            *values[i],
            s.subject,
            s.shock,
            *astuple(Charge.of(held[0] - held[i], values[0][3] - values[i][3])),
        )
        for i, s in enumerate(stressed.scenarios, 1)
    ]
    return records(rows, **_STRESS_COLUMNS)


def position_tables(solvency: Solvency) -> Tables:
    stressed, life, mcr, rules = solvency.stressed, solvency.life, solvency.mcr, solvency.case.rules
    market = stress_table(stressed)
    assets, guaranteed, options, surplus = market.select("assets", "guaranteed", "options", "surplus").row(0)
    shocks = [
        (
            name,
            rules.articles["lapse" if name in LAPSES else name],
            assets,
            guaranteed + gross,
            options + net - gross,
            surplus - net,
            "",
            _words(rules.life_shocks[name]),
            gross,
            net,
        )
        for name, gross, net in zip(life.shocks, life.gross.sum(axis=1), life.net.sum(axis=1), strict=True)
    ]
    by_book = (
        (shock, book, life.gross[s, b], life.net[s, b])
        for s, shock in enumerate(life.shocks)
        for b, book in enumerate(solvency.run_offs)
    )
    tiers = zip(
        ("tier_1_unrestricted", "tier_1_restricted", "tier_2", "tier_3"),
        *map(astuple, (solvency.available, solvency.for_scr, solvency.for_mcr)),
        strict=True,
    )
    steps = {
        "linear": mcr.linear,
        "floor": mcr.floor,
        "cap": mcr.cap,
        "combined": mcr.combined,
        "absolute_floor": mcr.absolute_floor,
        "mcr": mcr.total,
    }
    names = (
        (n.name, n.exposure, n.step, n.threshold * n.base, n.factor, n.fall)
        for n in sorted(stressed.names, key=lambda n: (-n.fall, -n.exposure))
    )
    exposures = (
        (
            e.counterparty,
            ", ".join(e.assets),
            e.treatment,
            e.value,
            e.mitigation,
            e.collateral,
            e.loss,
            e.probability,
        )
        for e in solvency.exposures
    )
    return {
        "capital": capital_table(solvency),
        "stresses": pl.concat([market, records(shocks, **_STRESS_COLUMNS)]),
        "life_charges": records(by_book, shock=str, book=str, gross=float, net=float),
        "spread_shocks": records(
            ((key, *each) for key, each in stressed.falls.items()), id=str, duration=float, fall=float
        ),
        "concentrations": records(
            names, name=str, exposure=float, credit_quality=int, threshold=float, factor=float, fall=float
        ),
        "counterparties": records(
            exposures,
            counterparty=str,
            assets=str,
            treatment=str,
            **dict.fromkeys(
                ("value", "mitigation", "collateral", "loss_given_default", "probability"), float
            ),
        ),
        "risk_margin": solvency.margin_years,
        "mcr": records((dict(mcr.bases) | steps).items(), item=str, value=float),
        "own_funds": records(tiers, tier=str, available=float, eligible_scr=float, eligible_mcr=float),
    }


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

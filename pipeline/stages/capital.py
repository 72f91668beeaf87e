"""Capital: the Solvency II position; without [capital], only the interest rate charge."""

from dataclasses import replace
from itertools import count

import polars as pl

from ..balance_sheet import BalanceSheet
from ..capital import studies, tables
from ..capital.market_risk import interest_scenarios
from ..capital.position import Case, Solvency, Stressed
from ..capital.regimes import RULES_2016, RULES_2027
from ..capital.revaluation import solvency
from ..capital.settings import CapitalSettings
from ..capital.templates import templates
from ..common.results import Results, labelled
from ..market.snapshot import Market
from .load import Quarter
from .markets import curve_table
from .progress import Progress
from .solvency_curve import markets_of_2027
from .value import value


def capital(
    quarter: Quarter,
    sheet: BalanceSheet,
    flows: pl.DataFrame,
    results: Results,
    progress: Progress,
    *,
    studied: bool,
) -> Solvency | None:
    """A variant is not `studied`: it gets no sensitivities, bridge or templates."""
    settings, base = quarter.config.capital, Case(market=sheet.market, rules=quarter.rules)
    if settings is None:
        progress.step("capital", "interest rate charge")
        scenarios = list(interest_scenarios(sheet.market, quarter.rules))
        position = sheet.value([sheet.market, *(scenario.market for scenario in scenarios)])
        stressed = Stressed(scenarios=scenarios, position=position)
        charges = {s.part: stressed.charges(quarter.rules)[s.part] for s in scenarios}
        results.tables |= {
            "capital": tables.charge_table(charges, quarter.rules.articles),
            "stresses": tables.stress_table(stressed),
        }
        _add_curves(quarter, stressed, results)
        return None

    progress.step("capital", "setting up the cases")
    cases = {("base", quarter.rules.name): base}
    if studied:
        cases |= _studies(quarter, sheet, base, settings, results)
    found = _positions(quarter, sheet, cases, settings, progress)
    own = found["base", quarter.rules.name]
    results.figures |= own.figures
    results.tables |= tables.position_tables(own)
    results.tables["solvency"] = tables.case_table((*key, each) for key, each in found.items())
    regimes = {
        each.case.rules.name: each for (study, _), each in found.items() if study in ("base", "bridge")
    }
    regimes[quarter.rules.name] = own
    results.tables["regimes"] = pl.concat(
        labelled(tables.capital_table(each), regime=name) for name, each in regimes.items()
    )
    _add_curves(quarter, own.stressed, results)
    results.notes += [("Capital", note) for note in _notes(quarter, own, settings)]
    if studied:
        without_va = next((each for (study, _), each in found.items() if study == "no_va"), own)
        results.extend(templates(own, without_va, sheet.assets, flows, settings))
    return own


def base_position(quarter: Quarter, sheet: BalanceSheet) -> Solvency | None:
    settings, base = quarter.config.capital, Case(market=sheet.market, rules=quarter.rules)
    return solvency(sheet, [base], settings, quarter.config.run.currency)[0] if settings else None


def _positions(
    quarter: Quarter,
    sheet: BalanceSheet,
    cases: dict[tuple[str, str], Case],
    settings: CapitalSettings,
    progress: Progress,
) -> dict[tuple[str, str], Solvency]:
    """The bridge settles the books again on its curves, as a run under the later rules would."""
    batches: dict[Market, dict[tuple[str, str], Case]] = {}
    for key, case in cases.items():
        batches.setdefault(case.market if key[0] == "bridge" else sheet.market, {})[key] = case
    found: dict[tuple[str, str], Solvency] = {}
    # A batch's market scenarios are one step, and so are the life shocks on each of its sets of curves.
    total = sum(1 + len({id(case.market.solvency) for case in batch.values()}) for batch in batches.values())
    done = count()

    def starting() -> None:
        progress.step("capital", "standard formula", next(done), total)

    for market, batch in batches.items():
        starting()
        settled = sheet
        if market is not sheet.market:
            settled = value(replace(quarter, market=market), sheet.simulation, Results(), lambda name: None)
        positions = solvency(settled, list(batch.values()), settings, quarter.config.run.currency, starting)
        found |= dict(zip(batch, positions, strict=True))
    return {key: found[key] for key in cases}


def _studies(
    quarter: Quarter, sheet: BalanceSheet, base: Case, settings: CapitalSettings, results: Results
) -> dict[tuple[str, str], Case]:
    market, cases = base.market, {}
    if (market.discount.log_discount(10.0) != market.solvency.basic.log_discount(10.0)).any():
        cases["no_va", "No volatility adjustment"] = replace(base, market=replace(market, uses_va=False))
    if settings.sensitivities:
        cases |= {("sensitivity", name): case for name, case in studies.sensitivities(base).items()}
    if settings.bridge and base.rules is RULES_2016:
        extrapolated, adjusted = markets_of_2027(quarter.config, quarter.methods, sheet, results)
        steps = studies.bridge(base, extrapolated, adjusted, RULES_2027)
        cases |= {("bridge", name): case for name, case in steps.items()}
        curves = {"solvency_2027": adjusted.solvency.basic, "solvency_va_2027": adjusted.solvency.with_va}
        results.add_rows("curves", curve_table(curves))
    return cases


def _add_curves(quarter: Quarter, stressed: Stressed, results: Results) -> None:
    shocked = {
        s.part.removeprefix("interest_"): s.market.solvency
        for s in stressed.scenarios
        if s.part.startswith("interest_")
    }
    curves = {f"solvency_{direction}": each.basic for direction, each in shocked.items()}
    if quarter.config.curves.solvency:
        curves |= {f"solvency_va_{direction}": each.with_va for direction, each in shocked.items()}
    results.add_rows("curves", curve_table(curves))


def _notes(quarter: Quarter, own: Solvency, settings: CapitalSettings) -> list[str]:
    scr, corridor, currency = own.scr, quarter.rules.symmetric_corridor, quarter.config.run.currency
    given = settings.given.amounts
    loss = scr.basic.gross + scr.adj_tp + scr.operational
    notes = [f"These charges are given, not computed: {', '.join(given)}."] if given else []
    if "market" in given:
        notes.append("With the market charge given, spread and concentration are not computed and show zero.")
    if not scr.total:
        notes.append("The SCR is zero, so there is no solvency ratio and no limit on it is tested.")
    if abs(settings.symmetric_adjustment) > corridor:
        notes.append(f"The symmetric adjustment is held within ±{corridor:.0%}.")
    if scr.basic.net > scr.basic.gross * (1 + 1e-9):
        notes.append(
            "Profit sharing adds to the losses. The SCR uses the gross charges, which leave that out."
        )
    if -scr.adj_dt < settings.tax_rate * loss:
        notes.append("The deferred tax liability and the future taxable profit limit what taxes absorb.")
    if currency != "EUR" and not {"euro_rate", "mcr_floor"} & settings.model_fields_set:
        notes.append(f"The MCR's floor takes one {currency} for one euro; set capital.euro_rate.")
    return notes

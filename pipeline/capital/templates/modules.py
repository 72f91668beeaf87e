"""The SCR (S.25.01), its market and life modules (S.26.01, S.26.03) and the MCR (S.28.01)."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...assets.instruments import Asset
from ...balance_sheet import Position
from ...common.arrays import Floats
from ..charges import Charge, worst
from ..position import Solvency, Stressed
from ..settings import CapitalSettings
from .layout import EQUITY, LIFE, MARKET, MCR_BASES, MODULES, Cells, in_column

_MARKET_SHOCKS = {
    110: "interest_down",
    120: "interest_up",
    300: "property",
    410: "spread_bonds",
    412: "spread_bonds",
    430: "credit_derivatives_down",
    440: "credit_derivatives_up",
    610: "currency_up",
    620: "currency_down",
} | {row: f"equity_{group}" for group, row in EQUITY.items()}
_EQUITY_DETAIL = {
    "type_1": {"type_1": 221, "strategic": 230, "long_term": 231},
    "type_2": {"type_2": 261, "strategic_type_2": 270, "long_term_type_2": 271},
}
_LAPSES = {"lapse_up": 410, "lapse_down": 420, "lapse_mass": 430}


def scr(own: Solvency) -> Cells:
    needed = own.scr
    steps = {
        130: needed.operational,
        140: needed.adj_tp,
        150: needed.adj_dt,
        200: needed.total,
        220: needed.total,
        460: own.mcr.bases["discretionary"],
    }
    return _module(own, MODULES, needed.basic, rows=(60, 100), columns=(30, 40)) | in_column(100, steps)


def market(own: Solvency, assets: Sequence[Asset], settings: CapitalSettings) -> Cells:
    if settings.given.market is not None:
        return _charge(800, own.charges["market"])
    position, places = own.stressed.position, _places(own.stressed)
    cells = _module(own, MARKET, own.charges["market"], rows=(700, 800))
    cells |= _charge(420, own.charges["credit_derivatives"])
    for row, part in _MARKET_SHOCKS.items():
        cells |= _charge(row, own.charges.get(part, Charge()))
        cells |= {(row, column): value for column, value in _shocked(position, places.get(part, [])).items()}
    cells[500, 20] = _shocked(position, places.get("concentration", []))[20]
    for group, rows in _EQUITY_DETAIL.items():
        (place,) = places.get(f"equity_{group}", [0])
        for category, row in rows.items():
            held = [i for i, a in enumerate(assets) if a.kind == "equity" and a.category == category]
            cells[row, 20], cells[row, 40] = (float(position.holdings[m, held].sum()) for m in (0, place))
    return cells


def life(own: Solvency, settings: CapitalSettings) -> Cells:
    if settings.given.life is not None:
        return _charge(900, own.charges["life"])
    cells = _module(own, LIFE, own.charges["life"], rows=(800, 900))
    estimates = np.array([values.best_estimate[0] for values in own.stressed.position.books.values()])
    for shock, gross, net in zip(own.life.shocks, own.life.gross, own.life.net, strict=True):
        row, before = (LIFE | _LAPSES)[shock], float(estimates[(gross > 0) | (net > 0)].sum())
        values = {20: 0.0, 30: before, 40: 0.0, 50: before + net.sum(), 70: before + gross.sum()}
        cells |= _charge(row, own.charges[shock]) | {(row, column): value for column, value in values.items()}
    return cells


def mcr(own: Solvency) -> Cells:
    least = own.mcr
    steps = {
        300: least.linear,
        310: own.scr.total,
        320: least.cap,
        330: least.floor,
        340: least.combined,
        350: least.absolute_floor,
        400: least.total,
    }
    bases = {cell: least.bases[name] for name, cell in MCR_BASES.items()}
    return {(200, 40): least.linear} | bases | in_column(70, steps)


def _charge(row: int, charge: Charge, columns: tuple[int, int] = (60, 80)) -> Cells:
    return {(row, columns[0]): charge.net, (row, columns[1]): charge.gross}


def _module(
    own: Solvency,
    parts: Mapping[str, int],
    total: Charge,
    *,
    rows: tuple[int, int],
    columns: tuple[int, int] = (60, 80),
) -> Cells:
    """The parts' charges; `rows` take the diversification, which is negative, and the total."""
    charges = {row: own.charges.get(name, Charge()) for name, row in parts.items()}
    added = sum(charges.values(), Charge())
    charges |= {rows[0]: Charge(total.gross - added.gross, total.net - added.net), rows[1]: total}
    return {cell: x for row, charge in charges.items() for cell, x in _charge(row, charge, columns).items()}


def _places(stressed: Stressed) -> dict[str, list[int]]:
    """Each part's markets in the position. A currency stands only in the direction that counts."""
    position = stressed.position
    held, surplus = position.assets - position.guaranteed, position.surplus
    places = {(s.part, s.subject): place for place, s in enumerate(stressed.scenarios, 1)}
    for foreign in [subject for part, subject in places if part == "currency_up"]:
        keys = ("currency_down", foreign), ("currency_up", foreign)
        down, up = (Charge.of(held[0] - held[places[k]], surplus[0] - surplus[places[k]]) for k in keys)
        del places[keys[0] if worst(down, up) is up else keys[1]]
    found: dict[str, list[int]] = {}
    for (part, _), place in places.items():
        found.setdefault(part, []).append(place)
    return found


def _shocked(position: Position, places: list[int]) -> dict[int, float]:
    """By column: the assets and books that the shocks move, before and after."""

    def moved(values: Floats) -> NDArray[np.bool_]:
        return np.asarray(~np.isclose(values[places], values[0], rtol=1e-12, atol=0.0).all(axis=0))

    def change(values: Floats) -> float:
        return float((values[places] - values[0]).sum())

    assets = float(position.holdings[0, moved(position.holdings)].sum())
    books = position.books.values()
    owed = float(sum(b.best_estimate[0] for b in books if moved(b.guaranteed) or moved(b.options)))
    return {
        20: assets,
        30: owed,
        40: assets + change(position.holdings),
        50: owed + change(position.best_estimate),
        70: owed + change(position.guaranteed),
    }

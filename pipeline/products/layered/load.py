"""Settings and tables to a layered book."""

from datetime import date, timedelta

import numpy as np

from ...common.errors import Problems, suggestion
from ...common.results import records
from ..book import Context, Product
from ..grouping import Groups
from .book import LayeredBook
from .exhibits import exhibits
from .opening import opening_contracts
from .settings import BENEFITS, LAYERS, PART_YIELDS, PATH, LayeredSettings
from .u_yield import monthly_u_yields


def load(settings: LayeredSettings, context: Context) -> LayeredBook:
    problems, read = Problems(), context.source.read
    if settings.method == "monte-carlo" or settings.volatility == "model":
        context.require(problems, "model", "has options")
    if settings.volatility == "surface" and "model.swaptions" not in context.sections:
        problems.add('"surface" needs model.swaptions', place="volatility")
    context.require_curve(problems, settings.reference_curve)
    with problems.collect():
        table = read(settings.file, BENEFITS)
    with problems.collect():
        opening = read(settings.layers, LAYERS) if settings.layers else None
    with problems.collect():
        path = read(settings.path, PATH) if settings.path else None
    with problems.collect():
        u_yields = monthly_u_yields(read(settings.part_yields, PART_YIELDS)) if settings.part_yields else {}
    problems.raise_if_any()

    keys = Groups.of(table.frame.select("group", "guaranteed_rate").to_struct())
    groups = Groups.of(keys.names.struct.field("group"))
    for name in settings.projected_groups:
        if name not in groups.names:
            problems.add(
                f"{name!r} is no group{suggestion(name, groups.names[:20])}", place="projected_groups"
            )
    if path is not None and path.numbers("year").min() > 0:
        problems.add("must start at year 0", file=path.file, place="column year")
    notes: list[str] = []
    with problems.collect():
        # A contract year starts on the day after the valuation date.
        start = context.valuation_date + timedelta(1)
        contracts = opening_contracts(settings, table, keys, groups, opening, u_yields, start, notes)
    problems.raise_if_any()
    rates = None if path is None else path.frame.sort("year").to_numpy().T
    tariff = contracts
    if settings.lapse_rate and settings.surrender_value is not None:
        contracts = tariff.lapsing(np.full(len(keys), settings.lapse_rate), settings.surrender_value)
    return LayeredBook(
        settings=settings,
        contracts=contracts,
        tariff=tariff,
        groups=groups,
        path=None if rates is None else np.interp(np.arange(contracts.periods), rates[0], rates[1]),
        u_yields=records(u_yields.items(), month=date, u_yield=float) if u_yields else None,
        notes=tuple(notes),
    )


LAYERED = Product(
    name="layered",
    title="Profit sharing on the yield of a fictive portfolio of layers",
    settings=LayeredSettings,
    load=load,
    exhibits=exhibits,
)

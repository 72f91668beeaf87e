"""The quantitative reporting templates."""

from collections.abc import Sequence

import polars as pl

from ..assets.instruments import Asset
from ..common.results import Results
from .position import Solvency
from .settings import CapitalSettings


def templates(
    own: Solvency,
    without_va: Solvency,
    assets: Sequence[Asset],
    cash_flows: pl.DataFrame,
    settings: CapitalSettings,
) -> Results:
    return Results()

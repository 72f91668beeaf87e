"""Sums by group in a fixed order: polars' grouped sums of floats can differ between runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ..common.arrays import Floats, Ints
from ..common.schema import Column

GROUP = Column(name="group", kind="text", required=False, default="all", description="A label to report by")


@dataclass(frozen=True, kw_only=True, eq=False)
class Groups:
    """The sorted distinct labels, and each row's place among them."""

    names: pl.Series
    index: Ints

    @classmethod
    def of(cls, labels: pl.Series) -> Self:
        return cls(names=labels.unique().sort(), index=labels.rank("dense").to_numpy().astype(np.int64) - 1)

    def __len__(self) -> int:
        return len(self.names)

    def sum(self, values: Floats) -> Floats:
        return np.bincount(self.index, values, len(self)).astype(np.float64)

    def table(self, guaranteed: Floats, options: Floats | float) -> pl.DataFrame:
        return pl.DataFrame({"group": self.names, "guaranteed": guaranteed, "options": options})


def flow_table(years: Floats | Ints, guaranteed: Floats, discretionary: Floats | float) -> pl.DataFrame:
    return pl.DataFrame(
        {"year": years.astype(np.float64), "guaranteed": guaranteed, "discretionary": discretionary}
    )

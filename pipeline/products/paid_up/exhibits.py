"""The paid-up product's part of the report."""

from ...common.exhibits import Exhibit
from ...common.results import Tables


def exhibits(tables: Tables) -> list[Exhibit]:
    return []

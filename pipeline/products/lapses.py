"""Config keys of the books whose tables give the benefits before lapses."""

from typing import Self

from pydantic import model_validator

from ..common.settings import Share
from .book import BookSettings


class LapseSettings(BookSettings):
    lapse_rate: Share = 0.0
    """The share that leaves each year, just after that year's payments. The table is before lapses."""
    surrender_value: Share | None = None
    """The share of its reserve that a lapsing policy is paid. Without it, no policy can leave."""
    group_pension_fund: bool = False
    """Whether the mass lapse is that for the management of group pension funds."""

    @model_validator(mode="after")
    def _can_leave(self) -> Self:
        if self.surrender_value is None and (self.lapse_rate or self.group_pension_fund):
            key = "lapse_rate" if self.lapse_rate else "group_pension_fund"
            raise ValueError(f"{key} needs surrender_value, the share of its reserve that a leaver is paid")
        return self

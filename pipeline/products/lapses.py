"""Config keys of the books whose policies can lapse or transfer."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..common.settings import Number, Share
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


class TransferSettings(BookSettings):
    # For pensions, which can move only before retirement.
    lapse_rate: Share = 0.0
    """The share of the policies that transfer at the end of each year before retirement."""
    surrender_value: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The share of its reserve that a transfer is paid. Without it there is no right to transfer."""

    @model_validator(mode="after")
    def _transfers_are_priced(self) -> Self:
        if self.lapse_rate and self.surrender_value is None:
            raise ValueError("lapse_rate needs surrender_value, the share of the reserve that is paid")
        return self

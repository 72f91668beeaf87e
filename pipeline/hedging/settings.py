"""The [hedges.NAME] sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..common.settings import Flag, Number, Settings


class HedgeSettings(Settings):
    """A proposed hedge. It changes no figure of the balance sheet."""

    strategy: Literal["options"]
    """How it is built."""
    book: str | None = None
    """What it hedges; by default the whole balance sheet."""
    out_of_the_money: Annotated[Number, Field(ge=-0.5, le=0.9)] = 0.1
    """Options: how far the strikes lie from today's prices."""
    collar: Flag = False
    """Options: whether the opposite options are sold, at the strikes that make the hedge cost nothing."""
    equity_notional: Number | None = None
    """Options: the equity under puts; negative buys calls. By default what offsets a fall of 25%."""
    bond_notional: Number | None = None
    """Options: the zero bonds under calls; negative buys puts. By default what offsets a move of 100 bp."""
    option_expiry: Annotated[Number, Field(ge=0.01, le=50)] = 1.0
    """Options: their term."""
    option_bond_maturity: Annotated[Number, Field(gt=0, le=100)] = 10.0
    """Options: the zero bond's term from today."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.option_bond_maturity <= self.option_expiry:
            raise ValueError(f"option_bond_maturity must be after option_expiry, {self.option_expiry:g}")
        return self

"""The [capital] section: what the standard formula needs beyond the balance sheet."""

from typing import Annotated, Literal

from pydantic import Field

from ..common.settings import Flag, Number, OneOrMore, Settings, Share

Amount = Annotated[Number, Field(ge=0)]


class GivenCharges(Settings):
    """Charges from elsewhere. Each replaces its module, gross and net."""

    market: Amount | None = None
    """The market module."""
    default: Amount | None = None
    """The counterparty default module."""
    life: Amount | None = None
    """The life module."""
    health: Amount | None = None
    """The health module, which is not computed here."""
    disability: Amount | None = None
    """Disability risk within the life module, which is not computed here."""
    revision: Amount | None = None
    """Revision risk within the life module, which is not computed here."""

    @property
    def amounts(self) -> dict[str, float]:
        return {name: amount for name, amount in self if amount is not None}


class CapitalSettings(Settings):
    """The standard formula, the risk margin, the MCR and own funds."""

    symmetric_adjustment: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.0
    """As EIOPA publishes it, or before its corridor. Each regime applies its own corridor."""
    tax_rate: Share = 0.0
    """On the loss in the SCR's scenario."""
    deferred_tax_liability: Number = 0.0
    """Net. It is taken off own funds and can absorb a loss; a negative one is an asset in tier 3."""
    future_taxable_profit: Amount = 0.0
    """What can be shown to remain after that loss. Tax on it absorbs the loss too."""
    other_liabilities: Amount = 0.0
    """All but technical provisions, deferred tax and the subordinated debt in the tiers."""
    foreseeable_dividends: Amount = 0.0
    """Taken off own funds."""
    share_capital: Amount = 0.0
    """Splits tier 1 in the templates, and changes no ratio."""
    restricted_tier_1: Amount = 0.0
    """The part of own funds that is subordinated debt of this tier."""
    tier_2: Amount = 0.0
    """The same."""
    tier_3: Amount = 0.0
    """The same."""
    earned_premiums: Amount = 0.0
    """Of the last 12 months, without unit-linked business."""
    previous_earned_premiums: Amount = Field(default_factory=lambda s: s["earned_premiums"])
    """Of the 12 months before. By default the same."""
    linked_expenses: Amount = 0.0
    """Unit-linked expenses of the last 12 months."""
    euro_rate: Annotated[Number, Field(gt=0)] = 1.0
    """Units of the run's currency per euro, for the MCR's absolute floor."""
    mcr_floor: Amount | None = None
    """The absolute floor in the run's currency, in place of the regime's."""
    netting: Annotated[tuple[str, ...], OneOrMore] = ()
    """Counterparties whose derivatives may be set off against each other."""
    unrated_probability: Share | None = None
    """The default probability of unrated counterparties, such as 0.005 for banks that meet their rules."""
    default_pairs: Literal["ordered", "unordered"] = "ordered"
    """The reading of "all combinations" of default probabilities in Art. 201."""
    excess_restricted_tier: Literal["tier-2", "none"] = "tier-2"
    """What restricted tier 1 above its limit counts as."""
    bridge: Flag = True
    """Whether a run under the earlier rules also shows those of 2027, change by change."""
    sensitivities: Flag = True
    """Whether to recompute the ratio after moves in rates, spreads, equity and the UFR."""
    given: GivenCharges = GivenCharges()

    @property
    def deductions(self) -> float:
        """What own funds are less than the assets, beside the technical provisions."""
        return self.other_liabilities + self.deferred_tax_liability + self.foreseeable_dividends

    @property
    def deferred_tax_asset(self) -> float:
        return max(-self.deferred_tax_liability, 0.0)

    @property
    def tax_capacity(self) -> float:
        """The most that deferred taxes can absorb."""
        return max(self.deferred_tax_liability + self.tax_rate * self.future_taxable_profit, 0.0)

    def unused(self) -> set[str]:
        return {"netting"} | (set() if self.tax_rate else {"future_taxable_profit"})

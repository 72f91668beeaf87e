"""A charge, gross and net of what future profit sharing absorbs (Regulation 2015/35, Art. 83 and 206)."""

from collections.abc import Mapping
from dataclasses import dataclass

from .rules import Correlations


@dataclass(frozen=True)
class Charge:
    gross: float = 0.0
    net: float = 0.0

    @classmethod
    def of(cls, gross_loss: float, net_loss: float) -> "Charge":
        """A gain counts as no charge."""
        return cls(max(float(gross_loss), 0.0), max(float(net_loss), 0.0))

    @classmethod
    def fixed(cls, amount: float) -> "Charge":
        """One that profit sharing does not change."""
        return cls(amount, amount)

    def __add__(self, other: "Charge") -> "Charge":
        return Charge(self.gross + other.gross, self.net + other.net)


def worst(*charges: Charge) -> Charge:
    """Picked on the net figures; in a tie on the gross ones, and then the first."""
    return max(charges, key=lambda charge: (charge.net, charge.gross))


def aggregate(correlations: Correlations, charges: Mapping[str, Charge]) -> Charge:
    return Charge(
        correlations.total({name: charge.gross for name, charge in charges.items()}),
        correlations.total({name: charge.net for name, charge in charges.items()}),
    )

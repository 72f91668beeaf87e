"""The products. A new one is one module and one line here."""

from .annuity.load import ANNUITY
from .book import Product
from .cash_flows import CASH_FLOWS
from .layered.load import LAYERED
from .paid_up.load import PAID_UP
from .smoothed.load import SMOOTHED
from .swap_rate.load import SWAP_RATE, SWAP_RATE_COMPOUND

PRODUCTS: dict[str, Product] = {
    product.name: product
    for product in (
        CASH_FLOWS,
        SWAP_RATE,
        SWAP_RATE_COMPOUND,
        LAYERED,
        PAID_UP,
        ANNUITY,
        SMOOTHED,
    )
}

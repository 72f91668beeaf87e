"""How the balance sheet moves with the market, and what offsets that."""

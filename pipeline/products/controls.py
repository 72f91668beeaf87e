"""For the books whose control variate is nearly their own payoff, with a formula for its value."""

from ..common.results import Check
from ..models.estimation import critical_score

# Such a control's true slope is near 1, or lower where profit sharing is suspended.
CONTROL_SLOPES = (0.0, 3.0)


def control_check(*, gap: float, std_error: float, size: float, pairs: int, description: str) -> Check:
    """`gap` is the control's simulated mean less its formula. `size` sets the allowance for rounding."""
    return Check(
        name="control variate against its formula",
        value=abs(gap),
        limit=critical_score(1, pairs, skewness=3.0) * std_error + 1e-12 * size,
        description=description,
    )

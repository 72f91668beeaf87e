"""Numbers as readers see them: one scale for amounts, true minus signs, no negative zero."""

import math
from dataclasses import dataclass
from typing import Any

from ..common.exhibits import Axis, Format

DASH = "–"
_FACTORS = {"percent": 100.0, "percent3": 100.0, "ratio": 100.0, "bp": 1e4}
_DECIMALS = {"money": 0, "percent": 2, "percent3": 3, "ratio": 0, "bp": 1, "integer": 0}
_SUFFIXES = {"percent": "%", "percent3": "%", "ratio": "%", "bp": " bp"}
# From this magnitude upwards: the divisor and its name. Millions last longest, as in annual accounts.
_SCALES = ((1e14, 1e12, "tn"), (1e11, 1e9, "bn"), (1e7, 1e6, "m"), (1e5, 1e3, "thousand"))


def fixed(value: float, decimals: int, *, grouped: bool = True) -> str:
    return f"{value:z{',' if grouped else ''}.{decimals}f}".replace("-", "−")


def significant(value: float, digits: int = 4) -> str:
    """Up to `digits` significant digits. Whole digits are kept, so that no zero is only padding."""
    if value == 0:
        return "0"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if not -4 <= int(power) < 12:
        return f"{_trimmed(mantissa)}e{int(power)}".replace("-", "−")
    return _trimmed(fixed(value, max(digits - 1 - int(power), 0)))


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


@dataclass(frozen=True, kw_only=True)
class Units:
    """The report's currency and the common scale of its amounts."""

    currency: str
    divisor: float
    scale: str
    decimals: int

    def unit(self, format: Format) -> str:
        """The unit that a heading must state, because the figures under it do not."""
        return {"amount": f"{self.currency} {self.scale}".strip(), "money": self.currency}.get(format, "")

    def factor(self, format: Format) -> float:
        """From a value in a result table to the number shown."""
        return 1 / self.divisor if format == "amount" else _FACTORS.get(format, 1.0)

    def places(self, format: Format) -> int | None:
        """Decimals shown, or None where they depend on the value."""
        if format == "money" and not self.scale:
            # Money is for what is small beside the amounts, so it needs more decimals than they have.
            return self.decimals + 2
        return self.decimals if format == "amount" else _DECIMALS.get(format)

    def label(self, axis: Axis) -> str:
        unit = self.unit(axis.format) or _SUFFIXES.get(axis.format, "").strip()
        return f"{axis.label} ({unit})" if unit and axis.label else axis.label or unit

    def show(self, value: Any, format: Format) -> str:
        if value is None:
            return DASH
        if format == "status":
            return "Passed" if value else "Failed"
        if format == "text":
            return ("yes" if value else "no") if isinstance(value, bool) else str(value)
        number = float(value) * self.factor(format)
        if not math.isfinite(number):
            return "n/a" if math.isnan(number) else "∞" if number > 0 else "−∞"
        if format == "year":
            return _trimmed(fixed(number, 2, grouped=False))
        places = self.places(format)
        if places is None:
            return significant(number)
        return fixed(number, places) + _SUFFIXES.get(format, "")

    def signed(self, value: float, format: Format) -> str:
        """A movement: with a plus sign if it is upwards, and large enough to show."""
        text = self.show(value, format)
        return f"+{text}" if value > 0 and text.strip("0.% bp") else text


def units_for(currency: str, magnitude: float) -> Units:
    """The scale in which `magnitude` shows four to six digits."""
    size = abs(magnitude)
    divisor, scale = next(((by, name) for start, by, name in _SCALES if size >= start), (1.0, ""))
    decimals = 2 if size / divisor < (1000 if scale else 10_000) else 1 if scale else 0
    return Units(currency=currency, divisor=divisor, scale=scale, decimals=decimals)

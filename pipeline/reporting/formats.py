"""Numbers as readers see them: one scale for amounts, true minus signs, no negative zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..common.exhibits import Axis, Format

DASH = "–"
_SCALED = ("amount", "amount_fine")
_FACTORS = {"percent": 100.0, "percent3": 100.0, "ratio": 100.0, "points": 100.0, "bp": 1e4}
_DECIMALS = {"money": 0, "percent": 2, "percent3": 3, "ratio": 0, "points": 1, "bp": 1, "integer": 0}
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
        if format in _SCALED:
            return f"{self.currency} {self.scale}".strip()
        return {"money": self.currency, "points": "points"}.get(format, "")

    def factor(self, format: Format) -> float:
        """From a value in a result table to the number shown."""
        return 1 / self.divisor if format in _SCALED else _FACTORS.get(format, 1.0)

    def places(self, format: Format) -> int | None:
        """Decimals shown, or None where they depend on the value."""
        if format == "amount_fine":
            return self.decimals + 1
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
        """A movement, with a plus sign if it is upwards and large enough to show. Percentages are points."""
        text = self.show(value, format)
        text = f"+{text}" if value > 0 and text.strip("0.% bp") else text
        return text.replace("%", "\N{NO-BREAK SPACE}points")

    def column(self, values: Sequence[Any], format: Format) -> list[str]:
        """Plain numbers of like size take the same decimals, so that they line up."""
        sizes = [abs(value) for value in values if value] if format == "number" else []
        if sizes and all(1e-3 <= size < 1e6 for size in sizes) and max(sizes) <= 1000 * min(sizes):
            most = max(len(significant(size).partition(".")[2]) for size in sizes)
            # Four digits for the largest, and at least three for the smallest.
            enough = max(3 - math.floor(math.log10(max(sizes))), 2 - math.floor(math.log10(min(sizes))), 0)
            return [DASH if value is None else fixed(value, min(most, enough)) for value in values]
        return [self.show(value, format) for value in values]


def units_for(currency: str, magnitude: float) -> Units:
    """The scale in which `magnitude` shows four to six digits."""
    size = abs(magnitude)
    divisor, scale = next(((by, name) for start, by, name in _SCALES if size >= start), (1.0, ""))
    decimals = 2 if size / divisor < (1000 if scale else 10_000) else 1 if scale else 0
    return Units(currency=currency, divisor=divisor, scale=scale, decimals=decimals)

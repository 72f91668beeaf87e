"""The best estimate by the classes of the MCR (Regulation 2015/35, Art. 251)."""

from collections.abc import Mapping

from ..balance_sheet import Position
from ..products.life import RunOff


def by_class(position: Position, run_offs: Mapping[str, RunOff]) -> dict[str, float]:
    """On the position's first market."""
    found = dict.fromkeys(("guaranteed", "discretionary", "linked", "other"), 0.0)
    for name, values in position.books.items():
        if (line := run_offs[name].line) == "with-profit":
            found["guaranteed"] += float(values.guaranteed[0])
            found["discretionary"] += float(values.options[0])
        else:
            found[line] += float(values.best_estimate[0])
    return found


def not_linked(position: Position, run_offs: Mapping[str, RunOff]) -> float:
    """What operational risk is charged on."""
    return float(position.best_estimate[0]) - by_class(position, run_offs)["linked"]

"""The hedges of Van Gulick (2012), chapter 3."""

from collections.abc import Iterator

from .formats import number, percent, span, table, verdict
from .runs import results, row

TWO_CURVES, ONE_CURVE = ["Swaps and bonds", "Swaps and CDS", "Swaptions and CDS"], ["Swaptions", "Swaps"]
# Figure 3.5: the worst loss on the grid, as a share of the profit sharing's value.
GRID = dict(zip(TWO_CURVES + ONE_CURVE, [0.45, 0.29, 0.34, 1.60, 1.67], strict=True))
# Table 3.4, scenario D: the profit sharing's first and last value, and its first sensitivity to the spread.
VALUE, CLOSING_VALUE, SPREAD_BPV = 15_877_028, 76_178_243, 95_616
WORST_IN_D = {"Swaps and CDS": 6_685_498, "Swaptions and CDS": 6_811_079, "Swaptions": 61_549_894}
CLOSING_LOSS_IN_D = {"Swaps and CDS": 6_626_084, "Swaptions and CDS": 6_715_834}
_UNTWISTED = "Optimal, `fit_twists = false`"


def part() -> Iterator[str]:
    extra = {"hedges.untwisted": {"strategy": "optimal", "part": "options", "fit_twists": False}}
    tables = results("van_gulick_hedges.toml", extra)
    names, value = [*GRID, "Optimal", "untwisted"], tables["hedges"]["liability"][0]
    losses = {
        test: {
            name: row(tables["hedge_effectiveness"], hedge=name, test=test)["worst_loss"] / value
            for name in names
        }
        for test in ("grid", "twists", "unseen", "D")
    }

    def line(label: str, shares: dict[str, float]) -> list[str]:
        return [label, *(percent(shares[n], int(shares[n] < 0.1)) if n in shares else "" for n in names)]

    def missed_in_d(name: str) -> float:
        path = tables["hedge_paths"].filter(hedge=name, test="D")
        return -path["mismatch"][-1] / float(path["liability_change"].sum())

    yield "### Hedges"
    yield f"""The thesis prints no curve or volatility, so its other tables give only signs and orderings. The
        market of `van_gulick_hedges.toml` was not fitted to them. These are worst losses as a share of the
        profit sharing's value, which is EUR {number(value / 1e6, 1)} million here and
        {number(VALUE / 1e6, 1)} million in the thesis."""
    grid = losses["grid"]
    yield table(
        ["Test", *names[:-1], _UNTWISTED],
        line("Grid, Figure 3.5", GRID),
        line("Grid, psp", grid),
        line("Scenario D, Table 3.4", {name: loss / VALUE for name, loss in WORST_IN_D.items()}),
        line("Scenario D, psp", losses["D"]),
        line("Twists, psp", losses["twists"]),
        line("Unseen shifts, psp", losses["unseen"]),
    )
    halved = max(grid[name] for name in TWO_CURVES) < min(grid[name] for name in ONE_CURVE) / 2
    theirs, ours = (sorted(TWO_CURVES, key=shares.__getitem__) for shares in (GRID, grid))
    bpv = float(
        tables["hedge_sensitivities"].filter(hedge="Swaps", curve="government")["liability_bpv"].sum()
    )
    yield table(
        ["Finding on the grid", "Verdict"],
        ["Two curves more than halve the worst loss", verdict(halved)],
        [
            f"From best to worst: {', '.join(theirs)}",
            verdict(ours == theirs) + ": our order differs, and that has not been traced" * (ours != theirs),
        ],
    )
    our_miss = span((100 * missed_in_d(name) for name in CLOSING_LOSS_IN_D), 0)
    their_miss = span((100 * loss / (CLOSING_VALUE - VALUE) for loss in CLOSING_LOSS_IN_D.values()), 0)
    yield f"""**Our one-curve losses are {span(grid[name] / GRID[name] for name in ONE_CURVE)} of the
        thesis's.** The sensitivity to the government curve is {number(bpv / value / (SPREAD_BPV / VALUE))} of
        its own: {percent(bpv / value, 2)} of the value per basis point, against
        {percent(SPREAD_BPV / VALUE, 2)}. In scenario D the CDS hedges miss {our_miss}% of the profit
        sharing's rise. In the thesis they miss {their_miss}%, with a CDS of 30 years where ours has 7."""

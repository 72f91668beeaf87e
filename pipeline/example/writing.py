"""Writes the example quarter, and the one before it."""

from importlib.resources import files
from pathlib import Path

from ..common.errors import InputError, Problem
from ..common.results import Tables
from . import annuities, assets, books, market, q3, smoothed

CONFIG = "q4.toml"


def example_tables(policies: int) -> Tables:
    return {
        "swap_curve": market.curve(market.SWAP_RATES),
        "government_curve": market.curve(market.GOVERNMENT_RATES),
        "swaptions": market.swaptions(),
        "fixings": market.fixings(),
        "assets": assets.assets(),
        "funeral": books.funeral(),
        "group_pensions": books.group_pensions(),
        "overrente": books.overrente(),
        "overrente_layers": books.overrente_layers(),
        "savings": books.savings(policies),
        "paid_up": books.paid_up(policies),
        "annuities": annuities.members(policies),
        "smoothed": smoothed.policies(policies),
    }


def write_example(folder: Path, *, policies: int, force: bool = False) -> Path:
    """Returns the config's path. Without `force`, nothing is written if any of the files exists."""
    config, template = folder / CONFIG, (files("psp.templates") / CONFIG).read_text(encoding="utf-8")
    earlier = q3.tables()
    configs = {config: template, folder / q3.CONFIG: q3.config(template, earlier)}
    tables = {
        folder / place / f"{name}.parquet": frame
        for place, frames in (("inputs", example_tables(policies)), (q3.INPUTS, earlier))
        for name, frame in frames.items()
    }
    try:
        if not force and (taken := [path for path in (*configs, *tables) if path.exists()]):
            cause = "already exists; choose another folder, or replace it with --force"
            raise InputError(Problem(file=str(path), message=cause) for path in taken)
        (folder / q3.INPUTS).mkdir(parents=True, exist_ok=True)
        for path, frame in tables.items():
            with path.open("wb") as file:
                frame.write_parquet(file)
        for path, text in configs.items():
            path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror or error}", file=str(error.filename or folder)
        ) from None
    return config

"""The whole config, and the sections that concern the run itself."""

import os
import re
from datetime import date
from typing import Annotated, Any, Literal, cast

from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny, field_validator

from ..assets.table import ASSETS
from ..capital.regimes import in_force
from ..capital.settings import CapitalSettings
from ..capital.var.settings import RiskSettings
from ..capital.var.tables import UNHEDGED
from ..common.errors import InputError, suggestion
from ..common.settings import FileRef, Number, Settings, Whole
from ..hedging.sensitivities import ASSETS as ASSETS_ITEM
from ..hedging.settings import HedgeSettings
from ..products import PRODUCTS
from ..products.book import BookSettings
from ..products.mortality.settings import MortalitySettings
from ..reporting.settings import ReportSettings
from ..tables.run_folder import check_name
from .curves import CurveSettings
from .model import EquitySettings, ModelSettings, SimulationSettings


def _folder_name(name: str) -> str:
    try:
        check_name(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


def _not_a_number(value: Any) -> Any:
    # Pydantic would take a number for seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
        raise ValueError(f"{value} is not a date; write it as 2025-12-31")
    return value


def _quarter(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"


class RunSettings(Settings):
    """One run is one legal entity on one date."""

    valuation_date: Annotated[date, BeforeValidator(_not_a_number)]
    """All times are years from this date."""
    name: Annotated[str, AfterValidator(_folder_name)] = Field(
        default_factory=lambda s: _quarter(s["valuation_date"])
    )
    """Names the folder of its runs. By default the quarter, such as 2025Q4."""
    currency: Annotated[str, Field(pattern="^[A-Za-z]{3}$"), AfterValidator(str.upper)] = "EUR"
    """The currency of all amounts, as three letters."""
    output: Annotated[str, Field(min_length=1, pattern="^[^\\x00]*$")] = "outputs"
    """Where runs are published, relative to the config file."""
    seed: Annotated[Whole, Field(ge=0)] = 1
    """Seeds all random numbers."""
    regime: Annotated[Literal["2016", "2027"], BeforeValidator(str)] = Field(
        default_factory=lambda s: cast(Any, in_force(s["valuation_date"]).name)
    )
    """The Solvency II rules. By default those in force on the valuation date."""
    previous: Annotated[str, Field(min_length=1)] | None = None
    """An earlier run's folder, such as `outputs/2025Q3/latest`. It adds the analysis of change."""
    remarks: tuple[str, ...] = ()
    """Sentences for the top of the report."""

    def unused(self) -> set[str]:
        return {"remarks"}


class AssetSettings(Settings):
    """The insurer's holdings."""

    file: Annotated[FileRef, ASSETS]
    """One row per asset."""


class LimitSettings(Settings):
    """A figure below its limit gives exit code 4."""

    own_funds: Number | None = None
    """The least own funds."""
    solvency_ratio: Annotated[Number, Field(ge=0, le=20)] | None = None
    """The least eligible own funds over the SCR; 1.5 is 150%."""
    mcr_ratio: Annotated[Number, Field(ge=0, le=20)] | None = None
    """The same over the MCR."""


def _address(text: str) -> str:
    match = re.fullmatch(
        r"(?:tcp|tls)://(?:[\w-]+(?:\.[\w-]+)*|\[[0-9a-fA-F:.]+\]):(\d{1,5})", text, re.ASCII
    )
    if match is None or not 0 < int(match[1]) < 2**16:
        raise ValueError(f"{text!r} is not an address of the form tcp://HOST:PORT or tls://HOST:PORT")
    return text


class ComputeSettings(Settings):
    """No result depends on this section."""

    threads: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    """By default all cores."""
    scheduler: Annotated[str, AfterValidator(_address)] | None = None
    """A Dask scheduler, such as `tcp://10.0.0.5:8786`, for the value at risk and the variants."""

    @property
    def thread_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1


def _book(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    product = value.get("product")
    if product is None:
        raise ValueError(f"needs a product: {', '.join(PRODUCTS)}")
    if not isinstance(product, str) or product not in PRODUCTS:
        raise ValueError(f"product {product!r} is not known{suggestion(str(product), PRODUCTS)}")
    return PRODUCTS[product].settings.model_validate(value)


class Config(Settings):
    run: RunSettings
    curves: CurveSettings
    model: ModelSettings | None = None
    equity: EquitySettings | None = None
    simulation: SimulationSettings = SimulationSettings()
    mortality: dict[str, MortalitySettings] = Field(default_factory=dict)
    assets: AssetSettings | None = None
    books: dict[str, Annotated[SerializeAsAny[BookSettings], BeforeValidator(_book)]]
    capital: CapitalSettings | None = None
    risk: RiskSettings | None = None
    hedges: dict[str, HedgeSettings] = Field(default_factory=dict)
    limits: LimitSettings = LimitSettings()
    report: ReportSettings = ReportSettings()
    compute: ComputeSettings = ComputeSettings()

    @field_validator("books")
    @classmethod
    def _named(cls, books: dict[str, BookSettings]) -> dict[str, BookSettings]:
        if not books:
            raise ValueError("needs at least one book")
        for name in books:
            if name == ASSETS_ITEM or not name.strip():
                raise ValueError(f"a book cannot be named {name!r}")
        return books

    @field_validator("hedges")
    @classmethod
    def _hedges_named(cls, hedges: dict[str, HedgeSettings]) -> dict[str, HedgeSettings]:
        for name in hedges:
            if name == UNHEDGED or not name.strip():
                raise ValueError(f"a hedge cannot be named {name!r}")
        return hedges

    def unused(self) -> set[str]:
        return {"simulation"} if self.model is None else set()

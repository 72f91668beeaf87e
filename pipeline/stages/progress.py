"""What a run tells its caller while it works, and the same as its log."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime


@dataclass(frozen=True, kw_only=True)
class Step:
    """Work that starts now. `done` of the stage's `total` steps came before it."""

    stage: str
    detail: str
    done: int = 0
    total: int = 1

    def __str__(self) -> str:
        count = f" ({self.done + 1} of {self.total})" if self.total > 1 else ""
        return f"{self.stage}: {self.detail}{count}"


Listener = Callable[[Step], None]


@dataclass
class Progress:
    listener: Listener | None = None
    lines: list[str] = field(default_factory=list)

    def step(self, stage: str, detail: str, done: int = 0, total: int = 1) -> None:
        step = Step(stage=stage, detail=detail, done=done, total=total)
        self.log(str(step))
        if self.listener:
            self.listener(step)

    def log(self, text: str) -> None:
        self.lines.append(f"{datetime.now(UTC).isoformat(timespec='milliseconds')} {text}\n")

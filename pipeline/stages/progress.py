"""What a run tells its caller while it works, and the same as its log."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

# The least time between two lines about the same work.
_SECONDS_BETWEEN_LINES = 10.0
# An estimate that rests on less work than this is noise.
_SECONDS_TO_ESTIMATE = 1.0


def span(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 1), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s" if minutes else f"{rest} s"


@dataclass(frozen=True, kw_only=True)
class Step:
    """Work that starts now. `done` of the stage's `total` steps came before it.

    `left` is the seconds that the other steps take at the pace so far, if that is known. A step is
    `logged` if it starts other work than the one before, or if the log has been silent for a while.
    """

    stage: str
    detail: str
    done: int = 0
    total: int = 1
    left: float | None = None
    logged: bool = True

    def __str__(self) -> str:
        left = "" if self.left is None else f", about {span(self.left)} left"
        count = f" ({self.done + 1} of {self.total}{left})" if self.total > 1 else ""
        return f"{self.stage}: {self.detail}{count}"


Listener = Callable[[Step], None]


@dataclass
class Progress:
    listener: Listener | None = None
    lines: list[str] = field(default_factory=list)
    clock: Callable[[], float] = time.monotonic
    _last: Step | None = field(default=None, init=False)
    # The time and the count from which the pace is measured.
    _origin: tuple[float, int] | None = field(default=None, init=False)
    _logged_at: float = field(default=0.0, init=False)

    def step(self, stage: str, detail: str, done: int = 0, total: int = 1, *, instant: bool = False) -> None:
        """An `instant` step, such as one that is reused, says nothing of the pace."""
        step, last, now = Step(stage=stage, detail=detail, done=done, total=total), self._last, self.clock()
        goes_on = last is not None and (last.stage, last.total) == (stage, total) and last.done < done
        if not goes_on or self._origin is None:
            self._origin = now, done
        began, before = self._origin
        if instant:
            self._origin = None
        elif now - began >= _SECONDS_TO_ESTIMATE:
            step = replace(step, left=(now - began) / (done - before) * (total - done))
        if goes_on and last and last.detail == detail and now - self._logged_at < _SECONDS_BETWEEN_LINES:
            step = replace(step, logged=False)
        else:
            self._logged_at = now
            self.log(str(step))
        self._last = step
        if self.listener:
            self.listener(step)

    def log(self, text: str) -> None:
        self.lines.append(f"{datetime.now(UTC).isoformat(timespec='milliseconds')} {text}\n")

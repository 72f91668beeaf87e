"""A `Mapper` on dask.distributed. Imported only by a run that names a scheduler, and by its workers."""

import asyncio
import hashlib
import logging
import pickle
import platform
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ..common.errors import InputError
from ..common.parallel import Item, Result
from .environment import DISTRIBUTION

ANSWER_SECONDS = 4.0
# Once work has begun, a busy scheduler or a restarting worker is worth waiting for.
PATIENCE_SECONDS = 60.0
_POLL_SECONDS = 0.25
_INSTALL = f"pip install '{DISTRIBUTION}[cluster]'"


def _source_hash() -> str:
    root = Path(__file__).parent.parent
    names = sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py"))
    source = "\0".join((root / name).read_text(encoding="utf-8") for name in names)
    return hashlib.sha256(source.encode()).hexdigest()[:12]


# Taken on import, so that a worker left running through an upgrade tells what it runs.
VERSIONS = {
    "psp": f"{version(DISTRIBUTION)} (source {_source_hash()})",
    "Python": ".".join(platform.python_version_tuple()[:2]),
    **{library: version(library) for library in ("numpy", "scipy", "numba", "polars", "pydantic")},
}


class Cluster:
    """Work and results travel as pickles of our own, which dask neither searches nor rewrites."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sent: dict[bytes, Any] = {}

    def __call__(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        with self._failures():
            packed = [pickle.dumps(item) for item in items]
            waiting = deque(
                self._client.map(_perform, packed, work=self._shared(work), wanted=VERSIONS, pure=False)
            )
            while waiting:
                result = pickle.loads(self._awaited(waiting.popleft()))
                if isinstance(result, InputError):
                    raise result
                yield result

    def check(self) -> None:
        """That there are workers, and that they and the scheduler run this very code."""
        with self._failures():
            deadline = time.monotonic() + ANSWER_SECONDS
            while not self._workers(ANSWER_SECONDS):
                if time.monotonic() > deadline:
                    raise _refusal(f"{self._address} has no workers; start `dask worker {self._address}`")
                time.sleep(_POLL_SECONDS)
            answers = self._client.run(_versions, on_error="return", callback_timeout=PATIENCE_SECONDS)
            for worker, answer in sorted(answers.items()):
                # One that has just died gets no work.
                if not isinstance(answer, OSError):
                    _compare(f"the worker {worker}", answer, VERSIONS)
            try:
                answer = self._client.run_on_scheduler(_versions, callback_timeout=PATIENCE_SECONDS)
            except (ImportError, AttributeError) as error:
                answer = error
            _compare(f"the scheduler {self._address}", answer, VERSIONS)

    def _shared(self, work: Callable[[Item], Result]) -> Any:
        """Sent once, as a task: the scheduler keeps that, whereas scattered data dies with its worker."""
        packed = pickle.dumps(work)
        digest = hashlib.sha256(packed).digest()
        if digest not in self._sent:
            self._sent[digest] = self._client.submit(bytes, packed, pure=False)
        return self._sent[digest]

    def _awaited(self, future: Any) -> bytes:
        staffed = time.monotonic()
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if self._workers(PATIENCE_SECONDS):
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > PATIENCE_SECONDS:
                    raise _refusal(
                        f"{self._address} lost all its workers, and none came in {PATIENCE_SECONDS:g} seconds"
                    ) from None

    def _workers(self, seconds: float) -> int:
        if self._client.scheduler is None:
            raise ConnectionError
        return len(self._client.sync(self._client.scheduler.ncores, callback_timeout=seconds))

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise _refusal("one task ended several workers in turn; they may need more memory") from None
        except ImportError as error:
            raise _refusal(
                f"a worker that joined later cannot run psp ({error}); there, {_INSTALL}"
            ) from None
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise _refusal(f"the cluster at {self._address} stopped answering") from None
            raise


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise _refusal(f"needs the cluster extra: {_INSTALL}") from None
    with _quiet():
        try:
            # On its own thread, since the caller's may run an event loop, as a notebook does.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, asyncio.wait_for(_greet(address), ANSWER_SECONDS)).result()
            client = distributed.Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception as error:
            # Whatever else listens there can fail the handshake in any way.
            cause = (
                f"within {ANSWER_SECONDS:g} seconds"
                if isinstance(error, OSError)
                else f"({str(error) or type(error).__name__:.200})"
            )
            raise _refusal(
                f"no Dask scheduler answered at {address} {cause}; start `dask scheduler` there, "
                "or remove this key to use threads"
            ) from None
        try:
            cluster = Cluster(client, address)
            cluster.check()
            yield cluster
        finally:
            # Closing drops the work that is left. A scheduler that is gone must not hide the cause.
            with suppress(OSError):
                client.close(timeout=ANSWER_SECONDS)


async def _greet(address: str) -> None:
    """A client's own timeout ends at the connection: it would wait for ever on a silent listener."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as listener:
        kind = (await listener.identity())["type"]
    if kind != "Scheduler":
        raise ValueError(f"a {kind} listens there")


@contextmanager
def _quiet() -> Iterator[None]:
    """What dask would log or warn of is either harmless or raised here as an error."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.split(".")[0] == "distributed"]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"distributed\b")
        try:
            for logger in levels:
                logger.setLevel(logging.CRITICAL + 1)
            yield
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)


def _refusal(message: str) -> InputError:
    return InputError(message, place="compute.scheduler")


def _compare(who: str, found: dict[str, str] | Exception, wanted: dict[str, str]) -> None:
    if isinstance(found, Exception):
        raise _refusal(f"{who} cannot run this version of psp ({found}); there, {_INSTALL}")
    if gaps := [
        f"{name} {found.get(name)}, not {own}" for name, own in wanted.items() if found.get(name) != own
    ]:
        raise _refusal(f"{who} runs {'; '.join(gaps)}; install the same versions there and restart it")


def _versions() -> dict[str, str]:
    return VERSIONS


def _perform(item: bytes, *, work: bytes, wanted: dict[str, str]) -> bytes:
    """One task, on a worker."""
    try:
        # A worker may have joined since the run began.
        _compare("a worker", VERSIONS, wanted)
        function = _unpacked(work)
        # Never restored: the limit holds for the process, and other tasks are running in it.
        threadpool_limits(1, "blas")
        return pickle.dumps(function(pickle.loads(item)))
    except InputError as error:
        return pickle.dumps(error)


@lru_cache(maxsize=2)
def _unpacked(work: bytes) -> Callable[[Any], Any]:
    """One copy for all of a worker's tasks, so that what it has cached serves the next."""
    return pickle.loads(work)

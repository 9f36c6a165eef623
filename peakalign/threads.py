"""How many CPUs the job was given, and work spread over them."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from threading import Thread
from typing import TypeVar

from peakalign.errors import SettingsError
from peakalign.progress import progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Variables in which batch schedulers state a job's share of the node.
_SCHEDULER_VARIABLES = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "NSLOTS",  # Grid Engine
    "PBS_NUM_PPN",  # Torque
    "NCPUS",  # PBS Pro and OpenPBS
    "LSB_DJOB_NUMPROC",  # LSF, over all of the job's hosts
)
_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
_JOBS_A_LOT = 32
_MOST_SHARED_THREADS = 3  # the one that makes the jobs cannot keep more busy


def available_cpus() -> int:
    """The least of the affinity mask, the scheduler's grant and the cgroup's quota."""
    has_mask = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_mask else os.cpu_count() or 1]
    granted = [*(os.environ.get(name, "") for name in _SCHEDULER_VARIABLES), _lsf_slots_here()]
    limits += [int(value) for value in granted if value.isdecimal() and int(value) > 0]
    return min(limits + cgroup_quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")))


def _lsf_slots_here() -> str:
    """LSF lists each host with its slots, and starts the job on the first."""
    words = os.environ.get("LSB_MCPU_HOSTS", "").split()
    slots = {host.partition(".")[0]: n for host, n in zip(words[::2], words[1::2], strict=False)}
    return slots.get(os.uname().nodename.partition(".")[0], words[1]) if slots else ""


def cgroup_quotas(root: Path, membership: Path) -> list[int]:
    """The CPU quotas, rounded up, of this process's cgroup and of each one above it."""
    quotas = []
    for line in _text_or_nothing(membership).splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        own = Path(name.lstrip("/"))
        # A version 1 mount may be named for its controllers in any order, or for one of them.
        named = (path for path in root.glob("*cpu*") if "cpu" in path.name.split(","))
        mount = min(named, default=root) if controllers else root
        for folder in (mount / level for level in (own, *own.parents)):
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            words = " ".join(_text_or_nothing(folder / name) for name in names).split()
            if len(words) == 2 and all(word.isdecimal() for word in words):
                quotas.append(max(1, math.ceil(int(words[0]) / int(words[1]))))
    return quotas


def _text_or_nothing(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def thread_count(threads: int | None) -> int:
    """The user's choice, or else the CPUs that the job was given."""
    if threads is None:
        return available_cpus()
    if threads < 1:
        raise SettingsError(f"threads must be at least 1, not {threads}")
    return threads


def limit_libraries(threads: int) -> None:
    """Size the libraries' thread pools. It has an effect only before they are imported.

    BLAS gets one thread: the methods spread work themselves, and a threaded sum would round
    differently with the thread count.
    """
    os.environ["POLARS_MAX_THREADS"] = str(threads)
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))


def parallel_map(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int | None,
    label: str | None = None,
) -> list[Result]:
    """Apply `work` to each item, keeping the order. A label shows a bar.

    The caller counts as a thread. Of several errors, that of the earliest item is raised.
    """
    waiting = deque(enumerate(items))
    total, results, errors = len(waiting), dict[int, Result](), dict[int, BaseException]()

    def take_turns(advance: Callable[[int], None]) -> None:
        while True:
            try:
                place, item = waiting.popleft()
            except IndexError:
                return
            try:
                results[place] = work(item)
            except BaseException as error:
                errors[place if isinstance(error, Exception) else -1] = error
                waiting.clear()
            advance(1)

    with progress(label, total) as advance:
        count = min(thread_count(threads), total) - 1
        helpers = [Thread(target=take_turns, args=[advance]) for _ in range(count)]
        try:
            for helper in helpers:
                helper.start()
            take_turns(advance)
        finally:
            waiting.clear()
            for helper in filter(Thread.is_alive, helpers):
                helper.join()
    if errors:
        raise errors[min(errors)]
    return [results[place] for place in range(total)]


def results_in_order(jobs: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    """Do a stream of small jobs, a few ahead of their use. The caller counts as a thread."""
    if threads == 1:
        yield from (job() for job in jobs)
        return
    remaining = iter(jobs)
    started: deque[Future[list[Result]]] = deque()
    with ThreadPoolExecutor(threads - 1) as pool:
        while lot := list(islice(remaining, _JOBS_A_LOT)):
            started.append(pool.submit(lambda lot: [job() for job in lot], lot))
            if len(started) > threads:
                yield from started.popleft().result()
        while started:
            yield from started.popleft().result()


def one_ahead(items: Iterator[Item], threads: int | None) -> Iterator[Item]:
    """Each item is made on a second thread while the one before is in use."""
    if thread_count(threads) == 1:
        yield from items
        return

    def fetch() -> list[Item]:
        return list(islice(items, 1))

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(fetch)
        while made := coming.result():
            coming = pool.submit(fetch)
            yield made.pop()


def thread_shares(sizes: Sequence[int], threads: int | None) -> list[int]:
    """For pieces of work that are done side by side, in proportion to their sizes."""
    each = thread_count(threads) / max(sum(sizes), 1)
    return [min(max(round(each * size), 1), _MOST_SHARED_THREADS) for size in sizes]

"""The memory and cores that this process may use: the machine's, within the limits of its container or job."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_sharers = 1


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and all above it, of either version. A limit on any of them binds."""
    try:
        lines = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines() if line.count(":") > 1]
    except OSError:
        lines = []
    for _, names, path in (["", "", "/"], *lines):
        if not names or controller in names.split(","):
            own = PurePosixPath(path.lstrip("/"))
            yield from (
                GROUPS / mount / each for mount in {names, names and controller} for each in (own, *own.parents)
            )


def _ratios(controller: str, *layouts: tuple[str, ...]) -> Iterator[float]:
    """The files of a layout hold a limit, or a quota and its period. "max" and -1 are no limit."""
    for group in _groups(controller):
        for files in layouts:
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
                limit, period, *_ = (*(float(word) for name in files for word in (group / name).read_text().split()), 1)
                if limit > 0:
                    yield limit / period


def _granted(name: str) -> float:
    """By Slurm, which may not enforce it."""
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() and int(text) else math.inf


def _tasks_here() -> int:
    """Those that `srun` started on this node. It lists them by node, as in 2(x3),1."""
    listed = re.findall(r"(\d{1,6})(?:\(x(\d{1,6})\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    counts = [int(tasks) for tasks, nodes in listed for _ in range(int(nodes or 1))]
    node = int(text) if (text := os.environ.get("SLURM_NODEID", "")).isdecimal() else len(counts)
    return max([*(counts[node : node + 1] or counts), 1])


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = _ratios("cpu", ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    granted = _granted("SLURM_CPUS_ON_NODE")
    if (tasks := _tasks_here()) > 1:
        granted = min(_granted("SLURM_CPUS_PER_TASK"), max(granted // tasks, 1) if granted < math.inf else granted)
    return max(1, round(min(count, granted, *quotas)))


def share_memory(ranks: int) -> None:
    """So many ranks of the job run on this node."""
    global _sharers
    _sharers = ranks


def machine_bytes() -> float:
    """This rank's share, if there are ranks; or this task's."""
    import psutil

    granted = min(_granted("SLURM_MEM_PER_NODE"), _granted("SLURM_MEM_PER_CPU") * _granted("SLURM_CPUS_ON_NODE"))
    limits = _ratios("memory", ("memory.max",), ("memory.high",), ("memory.limit_in_bytes",))
    return min(float(psutil.virtual_memory().total), granted * 2**20, *limits) / max(_sharers, _tasks_here())

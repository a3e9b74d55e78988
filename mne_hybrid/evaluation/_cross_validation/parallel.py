"""Where folds run: through joblib, or here and on the cores that are idle."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Literal

from joblib import Parallel, cpu_count, delayed

from ..._utils.logs import logger
from ..._utils.threads import count_threads
from ..._utils.workers import Job, Workers
from ...decoding import Decoder
from ...decoding._internal import load_training, trains_on_cpu
from ...recipes import get_recipe

_MOST_WORKERS = 4
# In bytes. Each worker holds torch, and its own copies of the epochs.
_MOST_DATA, _TORCH, _COPIES = 500e6, 1e9, 4


@contextmanager
def idle_cores(
    n_jobs: int | Literal["auto"] | None,
    decoders: Mapping[str, Decoder],
    n_bytes: int,
) -> Iterator[int | Workers | None]:
    """Turn ``"auto"`` into workers, or None where ``n_bytes`` are too many."""
    if n_jobs != "auto":
        yield n_jobs
    elif count := _count_workers(n_bytes):
        networks = any(get_recipe(d.recipe).is_network for d in decoders.values())
        with closing(Workers(count, delayed(_prepare)(networks))) as workers:
            yield workers
    else:
        yield None


def run_jobs(
    jobs: Iterable[Job], where: int | Workers | None, decoders: Iterable[Decoder]
) -> Iterator[Any]:
    """Yield the result of each job as it ends."""
    if isinstance(where, Workers):
        if all(map(trains_on_cpu, decoders)):
            return where.run(jobs)
        where = None  # several processes could run a GPU out of memory
    return Parallel(where, return_as="generator_unordered", batch_size=1)(jobs)


def _count_workers(n_bytes: int) -> int:
    count = min(count_threads(None), cpu_count(only_physical_cores=True)) - 1
    if count and n_bytes > _MOST_DATA:
        logger.info(
            "Folds run one at a time, since each job would hold its own copy of the "
            f"{n_bytes / 1e9:.1f} GB of epochs. n_jobs= (--n-jobs) runs more."
        )
        return 0
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        count = min(count, int(memory / 2 / (_TORCH + _COPIES * n_bytes)) - 1)
    return max(0, min(count, _MOST_WORKERS))


def _prepare(networks: bool) -> None:
    if networks:
        load_training()

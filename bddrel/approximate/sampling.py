"""Drawing samples in batches, on threads or an executor, so that the result does not depend on who drew what."""

import threading
import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from bddrel.approximate.question import Question

if TYPE_CHECKING:
    from bddrel.approximate.samplers import Leftover, Plain

Sampler: TypeAlias = "Leftover | Plain"

_LEAST_BATCH, _MOST_BATCH = 2**12, 2**17
_BATCHES_FOR_AN_EXECUTOR = 64


class StoppedError(Exception):
    """Another thread was interrupted, so this one gives up too."""


class Batch(NamedTuple):
    number: int
    """With the seed, this alone fixes its random numbers."""
    size: int


def draw(question: Question, samplers: Sequence[Sampler], samples: int | None, seed: int) -> tuple[int, list[int]]:
    """How many samples were drawn from each sampler, and how many of each one's failed."""
    resources = question.resources
    at_once = _BATCHES_FOR_AN_EXECUTOR if resources.executor else resources.workers
    size = _LEAST_BATCH if samples is None else min(max(samples // 8, _LEAST_BATCH), _MOST_BATCH)
    width = at_once if samples is not None else resources.workers
    drawn, batches, failures = 0, 0, np.zeros(len(samplers), np.int64)
    while True:
        started = time.monotonic()
        sizes = [size if samples is None else min(size, samples - drawn - k * size) for k in range(width)]
        round_ = [Batch(batches + k, size) for k, size in enumerate(sizes) if size > 0]
        failures += np.sum(_run(question, samplers, seed, round_), axis=0)
        drawn, batches = drawn + sum(batch.size for batch in round_), batches + len(round_)
        if samples is not None:
            resources.report(drawn, samples)
            if drawn == samples:
                return drawn, failures.tolist()
            continue
        question.report_time()
        rounds_left = question.seconds_left / max(time.monotonic() - started, 1e-6)
        if rounds_left < 1:
            return drawn, failures.tolist()
        if rounds_left > 6:
            size, width = (min(4 * size, _MOST_BATCH), width) if size < _MOST_BATCH else (size, min(2 * width, at_once))


def _run(question: Question, samplers: Sequence[Sampler], seed: int, batches: list[Batch]) -> list[list[int]]:
    resources = question.resources
    if resources.executor:
        return resources.quiet().on_executor(partial(_failures, samplers, seed), batches)
    stop = threading.Event()

    def work(batch: Batch) -> list[int]:
        try:
            return _failures(samplers, seed, batch, stop)
        except StoppedError:
            return []  # the other thread's error is the one to raise
        except BaseException:
            stop.set()
            raise

    return resources.in_threads(work, batches)


def _failures(samplers: Sequence[Sampler], seed: int, batch: Batch, stop: threading.Event | None = None) -> list[int]:
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch.number,)))
    return [sampler.failures(batch.size, generator, stop or threading.Event()) for sampler in samplers]

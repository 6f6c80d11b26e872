"""The FFTs of one evaluation of the nonlinear term, planned once.

u and v travel together as the complex field w = u + iv, so one transform to the grid and one
back do the work of four real ones. Rows that de-aliasing empties are never transformed. The work
comes in blocks that fit the cache, and the blocks are the same for any number of threads.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from hyperlcs.turbulence.modes import Modes, largest_wavenumber

_BLOCK_BYTES = 1 << 18
# An N × N grid gets at most N / 192 threads: more would cost more to wake than they save.
_RESOLUTION_PER_THREAD = 192

Result = TypeVar("Result")


@dataclass(frozen=True)
class RowBlock:
    """Transforms along x of the rows ky = first, first + 1, ... and of their mirror images.

    `inverse` reads `sources`, and `forward` fills `results`. Each of these is a pair of arrays
    over all kx: the rows ky > 0 and the rows ky < 0, both in ascending order of ky.
    """

    first: int
    sources: tuple[Modes, Modes]
    results: tuple[Modes, Modes]
    inverse: list[Any]
    forward: list[Any]


@dataclass(frozen=True)
class ColumnBlock:
    """Transforms along y, to and from `values`: a strip of the grid, flat, as real numbers."""

    values: np.ndarray
    inverse: Any
    forward: Any


@dataclass(frozen=True)
class Share:
    """One thread's blocks. They use the same buffers in turn."""

    rows: list[RowBlock]
    columns: list[ColumnBlock]


class Transforms:
    """Unnormalised, pruned transforms between the retained modes and an N × N grid."""

    def __init__(self, resolution: int, threads: int = 1) -> None:
        self.resolution = n = resolution
        threads = max(1, min(threads, n // _RESOLUTION_PER_THREAD))
        # The fields on (ky, x), transformed along x only: on the way to the grid, and back.
        self._outward, self._inward = _padded(n, n), _padded(n, n)
        self._size = min(n, max(8, _BLOCK_BYTES // (16 * n) // 4 * 4))
        rows = [range(1), *_cut(range(1, largest_wavenumber(n) + 1), self._size // 2)]
        columns = _cut(range(n), self._size)
        self._shares = [
            Share(self._plan_rows(rows[i::threads]), self._plan_columns(columns[i::threads]))
            for i in range(threads)
        ]
        self._pool = ThreadPoolExecutor(max(1, threads - 1))

    def each_share(self, work: Callable[[Share], Result]) -> list[Result]:
        """Do `work` on all shares side by side, and wait for them."""
        others = [self._pool.submit(work, share) for share in self._shares[1:]]
        return [work(self._shares[0]), *(other.result() for other in others)]

    def run_bare(self) -> None:
        """The FFTs of one evaluation and nothing else, for benchmarks. A step makes four."""
        self.each_share(lambda s: [plan.execute() for b in s.rows for plan in b.inverse])
        self.each_share(lambda s: [(b.inverse.execute(), b.forward.execute()) for b in s.columns])
        self.each_share(lambda s: [plan.execute() for b in s.rows for plan in b.forward])

    def _plan_rows(self, ranges: list[range]) -> list[RowBlock]:
        n = self.resolution
        source_buffers = [_padded(self._size // 2, n) for _ in range(2)]
        result_buffers = [_padded(self._size // 2, n) for _ in range(2)]
        blocks = []
        for ky in ranges:
            places = [slice(ky.start, ky.stop), slice(n - ky.stop + 1, n - ky.start + 1)]
            if ky.start == 0:
                places.pop()  # this row is its own mirror image
            sources = [buffer[: len(ky)] for buffer in source_buffers[: len(places)]]
            results = [buffer[: len(ky)] for buffer in result_buffers[: len(places)]]
            inverse, forward = [], []
            for place, source, result in zip(places, sources, results, strict=True):
                inverse.append(_plan(source[:, :n], self._outward[place, :n], "BACKWARD"))
                forward.append(_plan(self._inward[place, :n], result[:, :n], "FORWARD"))
            pairs = (sources[0], sources[-1]), (results[0], results[-1])
            blocks.append(RowBlock(ky.start, *pairs, inverse, forward))
        return blocks

    def _plan_columns(self, ranges: list[range]) -> list[ColumnBlock]:
        n = self.resolution
        buffer = _padded(self._size, n)
        blocks = []
        for x in ranges:
            strip = buffer[: len(x)]
            inverse = _plan(self._outward[:, x.start : x.stop].T, strip[:, :n], "BACKWARD")
            forward = _plan(strip[:, :n], self._inward[:, x.start : x.stop].T, "FORWARD")
            blocks.append(ColumnBlock(strip.view(np.float64).ravel(), inverse, forward))
        return blocks


def _cut(whole: range, size: int) -> list[range]:
    return [whole[start : start + size] for start in range(0, len(whole), size)]


def _padded(rows: int, length: int) -> Modes:
    """Zeros whose rows lie an odd number of cache lines apart, so a column fits the cache."""
    import pyfftw

    return pyfftw.zeros_aligned((rows, -(-length // 8) * 8 + 4), np.complex128, n=64)


def _plan(source: Modes, target: Modes, direction: str) -> Any:
    import pyfftw

    # A measured plan may differ from run to run, and with it the last bits.
    return pyfftw.FFTW(
        source, target, axes=(1,), direction=f"FFTW_{direction}", flags=("FFTW_ESTIMATE",)
    )

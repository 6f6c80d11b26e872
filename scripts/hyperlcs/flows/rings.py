"""Where the splines of snapshots are held: in a ring of slots, in memory or in a scratch file."""

import math
from collections.abc import Callable

import numpy as np

from hyperlcs.runtime.scratch import ScratchFile, release

Fit = Callable[[np.ndarray, np.ndarray], bool]
"""Fills in a snapshot's coefficients and move limits, and says whether nodes are missing."""


class Ring:
    """Snapshot k has the slot k % len(ring) of `table`. A slot takes memory once it is filled."""

    def __init__(self, slots: int, shape: tuple[int, int], tiles: tuple[int, ...]) -> None:
        self.held = [-1] * slots
        self.has_gaps = np.zeros(slots, bool)
        self.limits = np.empty((slots, *tiles))
        self._shape = shape
        self.table = self._allocate(slots * math.prod(shape))

    def __len__(self) -> int:
        return len(self.held)

    def lacking(self, needed: list[int]) -> list[int]:
        held = self.held
        return [index for index in needed if held[index % len(held)] != index]

    def fill(self, index: int, fit: Fit) -> None:
        slot = index % len(self)
        self.held[slot] = -1
        self.has_gaps[slot] = self._fit_into(slot, fit)
        self.held[slot] = index

    def use(self, needed: list[int]) -> None:
        """Note that these snapshots are about to be evaluated."""

    def _allocate(self, size: int) -> np.ndarray:
        return _aligned(size)

    def _fit_into(self, slot: int, fit: Fit) -> bool:
        return fit(self.table.reshape(-1, *self._shape)[slot], self.limits[slot])


class ScratchRing(Ring):
    """Its table is a map of a scratch file, of which at most `resident` slots are in memory."""

    def __init__(
        self, slots: int, shape: tuple[int, int], tiles: tuple[int, ...], resident: int
    ) -> None:
        super().__init__(slots, shape, tiles)
        self._slot_bytes = self.table.nbytes // slots
        self._most_resident = resident
        self._resident: dict[int, None] = {}  # in the order in which they came

    def use(self, needed: list[int]) -> None:
        slots = dict.fromkeys(index % len(self) for index in needed)
        self._resident |= slots
        while len(self._resident) > max(self._most_resident, len(slots)):
            # The latest go first. Otherwise a sweep would drop each just before it came round.
            slot = next(slot for slot in reversed(self._resident) if slot not in slots)
            del self._resident[slot]
            release(self._map, slot * self._slot_bytes, self._slot_bytes)

    def _allocate(self, size: int) -> np.ndarray:
        self._file = ScratchFile()
        self._file.reserve(8 * size)
        self._map, _ = self._file.mapped(0, 8 * size)
        return np.frombuffer(self._map, float)

    def _fit_into(self, slot: int, fit: Fit) -> bool:
        coefficients = _aligned(math.prod(self._shape)).reshape(self._shape)
        has_gaps = fit(coefficients, self.limits[slot])
        self._file.write(slot * self._slot_bytes, coefficients)
        return has_gaps


def _aligned(size: int) -> np.ndarray:
    memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8  # so that a vector is one cache line
    return memory[start : start + size]

"""Fail if a regenerated figure differs visibly from the committed one.

    ./run python -m paper.compare_figures COMMITTED REGENERATED

Every PNG under the second folder is compared with its namesake under the first.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops

# At 300 dots an inch a block is a third of a millimetre, so a shift in antialiasing averages out.
_BLOCK = 4
_CONTRAST = 0.2
MOST_BLOCKS = 10
"""About one changed digit of a label."""

_INVISIBLE_LEVELS = 8  # of 255


def changed_blocks(path: Path, other: Path) -> float:
    """The number of blocks of pixels that differ clearly in colour; infinite if sizes differ."""
    with Image.open(path) as a, Image.open(other) as b:
        if a.size != b.size:
            return np.inf
        ours, theirs = (np.asarray(each.convert("RGB").reduce(_BLOCK)) / 255 for each in (a, b))
    return int((np.abs(ours - theirs).max(axis=-1) > _CONTRAST).sum())


def looks_the_same(path: Path, other: Path) -> bool:
    """Whether no pixel differs visibly. False if either file is missing or damaged."""
    try:
        with Image.open(path) as a, Image.open(other) as b:
            if a.size != b.size:
                return False
            difference = ImageChops.difference(a.convert("RGB"), b.convert("RGB"))
    except OSError:
        return False
    return bool(np.asarray(difference).max() <= _INVISIBLE_LEVELS)


def problems(committed: Path, regenerated: Path) -> list[str]:
    names = sorted(path.relative_to(regenerated) for path in regenerated.rglob("*.png"))
    found = [] if names else [f"There is no figure in {regenerated}."]
    for name in names:
        if not (committed / name).exists():
            found.append(f"{name} is not committed.")
            continue
        count = changed_blocks(committed / name, regenerated / name)
        print(f"{name}: {count} blocks of {_BLOCK} × {_BLOCK} pixels differ")
        if count > MOST_BLOCKS:
            found.append(f"{name} differs visibly. Look at it, and commit it if it is right.")
    return found


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit("\n".join(problems(Path(sys.argv[1]), Path(sys.argv[2]))) or 0)

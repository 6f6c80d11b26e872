"""Claims 5 and 6: section 4.1, over every gradient method and tracer grid (a "set-up")."""

import math
from collections.abc import Callable

from paper.audit.claim import (
    CONDITIONAL,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Verdict,
    claim,
    plain,
)
from paper.names import GRADIENTS, listed

VISIBLE = 0.01 * 2 * math.sqrt(2)
"""1% of a loop's width."""
FTLE_GAP = 0.02
"""1% of the saddle's rate."""
FULL_LENGTH, ALIGNED_DEGREES, OUTSIDE = 0.9, 5.0, 0.05

_DISTANCE, _FTLE = Tolerance(0.02, 1e-4), Tolerance(0.02, 2e-3)


def _over_setups(
    measured: Measurements, holds: Callable[[Measurements], bool], *quantities: Quantity
) -> Finding:
    """`quantities` hold the key of a set-up's number, and come back with the table of them."""
    setups = measured["setups"]
    passed = {
        method: [grid for grid, setup in grids.items() if holds(setup)]
        for method, grids in setups.items()
    }
    count, total = (sum(map(len, table.values())) for table in (passed, setups))
    verdict = plain(count > 0)
    if 0 < count < total:
        failed = {m: [grid for grid in setups[m] if grid not in passed[m]] for m in setups}
        words, named = ("only", passed) if 2 * count <= total else ("not", failed)
        places = [
            GRADIENTS[method] + (f" on {listed(grids)}" if len(grids) < len(setups[method]) else "")
            for method, grids in named.items()
            if grids
        ]
        verdict = Verdict(CONDITIONAL, f"{words} with " + "; ".join(places))
    tables = [
        quantity._replace(
            value={
                method: {grid: setup[quantity.value] for grid, setup in grids.items()}
                for method, grids in setups.items()
            }
        )
        for quantity in quantities
    ]
    return Finding(verdict, f"holds in {count} of {total} set-ups", tables)


def _segment_stays(setup: Measurements) -> bool:
    return setup["segment_at_turn"] < VISIBLE and setup["length_ratio"] > FULL_LENGTH


@claim(
    id="5a",
    section="4.1, Fig. 4.1",
    statement="Duffing: the shrink line visibly leaves the loop at the first turn, where the "
    "advected segment does not.",
    criterion="Both curves start from the strongest detected seed of one field. The first turn is "
    "arc length 3 to 5 along the stable manifold, on both loops. Some of it is further from the "
    f"shrink line than 1% of a loop's width ({VISIBLE:.3f}), and 5b holds.",
)
def shrink_line_leaves(measured: Measurements) -> Finding:
    return _over_setups(
        measured,
        lambda setup: setup["shrink_at_turn"] > VISIBLE and _segment_stays(setup),
        Quantity("Distance of the first turn from the shrink line", "shrink_at_turn", _DISTANCE),
    )


@claim(
    id="5b",
    section="4.1, Fig. 4.1",
    statement="Duffing: the backward-advected segment stays close to the loop.",
    criterion="All of the first turn is within 1% of a loop's width of the segment's image. Almost "
    "any segment lands on the loop, so the image must also be at least 90% as long as that of a "
    "segment along the exact θ₁ at the same point.",
)
def segment_stays(measured: Measurements) -> Finding:
    return _over_setups(
        measured,
        _segment_stays,
        Quantity("Distance of the first turn from the image", "segment_at_turn", _DISTANCE),
        Quantity("Length of the image over that with the exact θ₁", "length_ratio", _DISTANCE),
        Quantity("Distance of the seed from the origin", "seed_offset", _DISTANCE),
    )


@claim(
    id="5c",
    section="4.1, Fig. 4.1",
    statement="Duffing: both curves perform well at the origin.",
    criterion="Each passes the origin within 1% of a loop's width, and within 5° of the stable "
    "direction.",
)
def both_agree_at_the_origin(measured: Measurements) -> Finding:
    return _over_setups(
        measured,
        lambda setup: (
            setup["origin_distance"] < VISIBLE and setup["origin_angle"] < ALIGNED_DEGREES
        ),
        Quantity("The larger distance from the origin", "origin_distance", _DISTANCE),
        Quantity("The larger angle in degrees", "origin_angle", Tolerance(0.02, 0.05)),
    )


@claim(
    id="6a",
    section="4.1, Fig. 4.2",
    statement="Duffing: FTLE is uniformly higher along the segment's image than along the shrink "
    "line.",
    criterion="FTLE is computed at each point, not interpolated, and compared at equal arc length "
    f"from the seed. It is higher by at least {FTLE_GAP} (1% of the saddle's rate) at every point "
    "beyond arc length 1; nearer the seed, which they share, the curves cannot differ.",
)
def ftle_is_uniformly_higher(measured: Measurements) -> Finding:
    return _over_setups(
        measured,
        lambda setup: setup["least_gap"] >= FTLE_GAP,
        Quantity("Least gap in FTLE", "least_gap", _FTLE),
    )


@claim(
    id="6b",
    section="4.1, Fig. 4.2",
    statement="Duffing: FTLE is higher along the segment's image on average (6a, read loosely).",
    criterion=f"The mean gap over the points of 6a is at least {FTLE_GAP}.",
)
def ftle_is_higher_on_average(measured: Measurements) -> Finding:
    return _over_setups(
        measured,
        lambda setup: setup["mean_gap"] >= FTLE_GAP,
        Quantity("Mean gap in FTLE", "mean_gap", _FTLE),
    )


@claim(
    id="6c",
    section="4.1, Fig. 4.2",
    statement="Duffing: the shrink line leaves the backward-advected blob, and the segment's image "
    "does not.",
    criterion="A point is in the blob if its trajectory ends in the disc of diameter 1 round the "
    "origin. Over the arc lengths that both curves have, at least 5% of the shrink line is "
    "outside, and none of the segment's image.",
    note="A segment that starts inside the disc cannot fail, so this tests the shrink line and "
    "the seed, not the segment's direction.",
)
def shrink_line_leaves_the_blob(measured: Measurements) -> Finding:
    share = Tolerance(absolute=0.01)
    return _over_setups(
        measured,
        lambda setup: setup["shrink_outside"] >= OUTSIDE and setup["segment_outside"] == 0,
        Quantity("Share of the shrink line outside the blob", "shrink_outside", share),
        Quantity("Share of the segment's image outside the blob", "segment_outside", share),
    )


CLAIMS = [
    shrink_line_leaves,
    segment_stays,
    both_agree_at_the_origin,
    ftle_is_uniformly_higher,
    ftle_is_higher_on_average,
    shrink_line_leaves_the_blob,
]

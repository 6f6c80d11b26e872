"""Reads velocity on a model's own grid, which `families/models` has described as a `ModelGrid`.

The flow's nodes are the points that u and v share, or else the cells' centres. `positions` reads
where the points lie, `mending` continues them over eliminated land, and `topology` finds from them
whether the grid wraps or folds. `lattice` brings the components to the nodes. A grid that turns out
to be rectilinear goes on as any other (`rectilinear`), and the rest are a `mesh`.
"""

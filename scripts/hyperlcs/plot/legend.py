"""A legend below a user's own axes, which shrink if nothing else makes room for it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

_LEAST_DROP = 16.0  # points below the axes, which leaves room for labels that are added later
_MOST_COLUMNS = 4
_WIDENING = 1.2  # a layout engine will hand the axes most of the default margins
_PASSES = 6  # axes of a fixed aspect give way in steps


def show_legend(ax: "Axes") -> None:
    """List what is labelled on `ax` under its x label, in as many columns as fit."""
    from matplotlib.transforms import ScaledTranslation

    handles, labels = ax.get_legend_handles_labels()
    if not (entries := dict(zip(labels, handles, strict=True))):
        return
    figure: Any = ax.figure
    room = ax.get_position(original=True).width * figure.bbox.width
    if _is_laid_out(ax):
        room *= _WIDENING
    ax.apply_aspect()
    labelled = ax.xaxis.get_tightbbox()
    inches = max((ax.bbox.y0 - labelled.y0) / figure.dpi if labelled else 0, _LEAST_DROP / 72)
    style: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": ax.transAxes + ScaledTranslation(0, -inches, figure.dpi_scale_trans),
        "fontsize": "small",
        "frameon": False,
        "borderaxespad": 0.2,
        "columnspacing": 1.2,
    }
    for columns in range(min(len(entries), _MOST_COLUMNS), 0, -1):
        legend = ax.legend(entries.values(), entries, ncols=columns, **style)
        if legend.get_window_extent().width <= room:
            break
    if not _is_laid_out(ax):
        _make_room(ax, legend)


def _is_laid_out(ax: "Axes") -> bool:
    """Whether the figure's layout engine will make room for the legend."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine

    figure: Any = ax.figure
    engine = figure.figure.get_layout_engine()
    is_active = isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)
    return is_active and ax.get_subplotspec() is not None


def _make_room(ax: "Axes", legend: "Legend") -> None:
    """Raise the lower edge of `ax` until the legend clears the figure's edge and the axes below."""
    figure: Any = ax.figure
    whole = ax.get_position(original=True)
    floor = _floor(ax, legend)
    is_in_layout = ax.get_in_layout()
    for _ in range(_PASSES):
        lack = (floor - legend.get_window_extent().y0) / figure.bbox.height
        place = ax.get_position(original=True)
        if lack <= 0 or place.height - lack < whole.height / 3:
            break
        lack += 0.002
        ax.set_position((place.x0, place.y0 + lack, place.width, place.height - lack))
        ax.apply_aspect()
    ax.set_in_layout(is_in_layout)  # a later `tight_layout` must still move these axes


def _floor(ax: "Axes", legend: "Legend") -> float:
    """The height in pixels that the legend must stay above."""
    figure: Any = ax.figure
    box, bottom = legend.get_window_extent(), ax.get_position(original=True).y0
    tops = [
        other.get_position(original=True).y1
        for other in figure.axes
        if other.bbox.x0 < box.x1 and box.x0 < other.bbox.x1
    ]
    if (place := ax.get_subplotspec()) is not None:  # later rows may not have their axes yet
        tops += list(place.get_topmost_subplotspec().get_gridspec().get_grid_positions(figure)[1])
    if not (below := [top for top in tops if top <= bottom]):
        return figure.bbox.y0
    title = _LEAST_DROP * figure.dpi / 72
    return figure.bbox.y0 + max(below) * figure.bbox.height + title

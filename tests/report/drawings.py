"""Read a scantling drawing back from its figure, as matplotlib renders it."""

from itertools import combinations

import numpy as np
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg


def get_lines(figure, name):
    """Return the lines of one style, in mm."""
    return [line for each in figure.axes[0].collections if each.get_label() == name for line in each.get_segments()]


def get_symbols(figure, name):
    points = [point for line in figure.axes[0].lines if line.get_label() == name for point in line.get_xydata()]
    return {(round(y), round(z)) for y, z in points}


def get_labels(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def get_legend_text(figure):
    return " ".join(text.get_text() for text in figure.axes[1].texts)


def _measure_outline(text, renderer):
    """Return the text's rotated rectangle in pixels, as the renderer measures it."""
    angle = text.get_rotation()
    text.set_rotation(0)
    box = shapely.box(*text.get_window_extent(renderer).extents)
    text.set_rotation(angle)
    return shapely.affinity.rotate(box, angle, origin=tuple(text.get_transform().transform(text.get_position())))


def find_overlaps(figure):
    """Return the texts that touch each other, steel or a leader, or that leave the sheet."""
    figure.set_dpi(150)
    renderer = FigureCanvasAgg(figure).get_renderer()
    drawing, key = figure.axes
    drawing.apply_aspect()
    outlines = [
        (text.get_text(), _measure_outline(text, renderer)) for text in (*drawing.texts, *key.texts, *figure.texts)
    ]
    lines = [line for name in ("plating", "stiffener", "leader") for line in get_lines(figure, name)]
    ink = shapely.MultiLineString([drawing.transData.transform(np.array(line)) for line in lines])
    shapely.prepare(ink)
    sheet = shapely.box(*figure.bbox.extents)
    overlaps = [name for name, outline in outlines if ink.intersects(outline) or not sheet.contains(outline)]
    return overlaps + [(one, other) for (one, a), (other, b) in combinations(outlines, 2) if a.intersects(b)]

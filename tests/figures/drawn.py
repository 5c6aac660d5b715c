"""Reading back what a figure holds."""

import io
from xml.etree import ElementTree

import numpy as np


def tagged(owner, gid):
    """The artists of a figure or panel that draw one thing."""
    return owner.findobj(lambda artist: artist.get_gid() == gid)


def points(owner, gid):
    """The positions that those lines and markers hold."""
    parts = [each.get_xydata() if hasattr(each, "get_xydata") else each.get_offsets() for each in tagged(owner, gid)]
    return np.vstack([np.empty((0, 2)), *map(np.asarray, parts)])


def same_points(ours, theirs):
    ours, theirs = (np.array(sorted(map(tuple, np.asarray(each, float)))) for each in (ours, theirs))
    return len(ours) > 0 and ours.shape == theirs.shape and np.allclose(ours, theirs)


def texts(figure):
    """Every line of text that the figure shows once it is saved."""
    file = io.BytesIO()
    figure.savefig(file, format="svg", dpi=30)
    root = ElementTree.fromstring(file.getvalue())
    return ["".join(each.itertext()) for each in root.iter("{http://www.w3.org/2000/svg}text")]


def pixels(ax):
    """A panel's image as (values by rt1 and rt2, the rt1 of each, the rt2 of each)."""
    values = np.ma.filled(ax.images[0].get_array(), np.nan).T
    left, right, low, high = ax.images[0].get_extent()
    edges = np.linspace(left, right, len(values) + 1), np.linspace(low, high, values.shape[1] + 1)
    return values, *((each[1:] + each[:-1]) / 2 for each in edges)


def height_at(ax, rt1_min, rt2_s):
    """The largest value, of either sign, within a peak's reach of a position."""
    values, rt1, rt2 = pixels(ax)
    near = values[abs(rt1 - rt1_min) < 0.1][:, abs(rt2 - rt2_s) < 0.06]
    return near.flat[np.argmax(abs(near))]

"""The marks of a plot whose points each stand for several cases."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.plots.scatter import most_extreme
from regwidget.scene import Mark, Points, Text


def labelled_sets(
    x: Floats, y: Floats, sets: tuple[Ints, ...], names: tuple[str, ...], scores: Floats, count: int
) -> list[Mark]:
    """The points, with labels on the `count` that have the highest scores."""
    marks: list[Mark] = [Points("sets", x, y, sets=sets, names=names)]
    if len(top := most_extreme(x, y, np.asarray(scores), count)):
        marks.append(Text("label", x[top], y[top], tuple(names[place] for place in top)))
    return marks

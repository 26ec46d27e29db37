"""A design with other columns, for the refits that tests and plots make."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.design import Design, Term


def rearranged(design: Design, added: Mapping[str, Floats], dropped: Sequence[int]) -> Design:
    kept = [column for column in range(len(design.names)) if column not in dropped]
    place = {column: position for position, column in enumerate(kept)}
    names = [design.names[column] for column in kept]
    terms = [
        replace(term, columns=columns)
        for term in design.terms
        if (columns := tuple(place[column] for column in term.columns if column in place))
    ]
    vectors = [design.matrix[:, column] for column in kept]
    for name, values in added.items():
        new = [values] if values.ndim == 1 else list(values.T)
        terms.append(Term(name, tuple(range(len(names), len(names) + len(new))), (name,), ()))
        names += [name] if values.ndim == 1 else [f"{name}[{number + 1}]" for number in range(len(new))]
        vectors += new
    matrix = np.array(vectors, dtype=float).reshape(len(vectors), len(design.cases)).T
    intercept = None if design.intercept is None else place.get(design.intercept)
    return replace(design, matrix=matrix, names=tuple(names), terms=tuple(terms), intercept=intercept)

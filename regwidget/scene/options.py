"""A plot's options as data. `name` is the plot's keyword, and the browser builds the control."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choice:
    """One of a fixed list. `choices` pairs each value with the text to show for it."""

    name: str
    label: str
    choices: tuple[tuple[object, str], ...]
    value: object


@dataclass(frozen=True)
class Choices:
    """Any number of names from a fixed list, such as the terms to plot."""

    name: str
    label: str
    choices: tuple[str, ...]
    value: tuple[str, ...]


@dataclass(frozen=True)
class Switch:
    name: str
    label: str
    value: bool
    refits: bool = True
    """False if what it turns on, such as an envelope, is not drawn again for a selection and so need not be
    computed.
    """


@dataclass(frozen=True)
class Number:
    """A slider. A `Rule` that names it can be dragged as well."""

    name: str
    label: str
    lower: float
    upper: float
    step: float
    value: float
    stops: tuple[float, ...] = ()
    """Values that it takes exactly, though they may lie between its steps."""


Option = Choice | Choices | Switch | Number

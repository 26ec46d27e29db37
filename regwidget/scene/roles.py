"""What each mark is for, and so how it looks. Plots name a role; renderers see only its style."""

from dataclasses import dataclass
from typing import Literal

Tone = Literal["ink", "muted", "primary", "secondary"]
Role = Literal[
    "cases",
    "excluded",
    "sets",
    "values",
    "label",
    "note",
    "fit",
    "fit_spread",
    "smooth",
    "smooth_spread",
    "profile",
    "estimate",
    "interval",
    "envelope",
    "reference",
    "cutoff",
    "contour",
    "box",
    "bar",
    "handle",
    "overturned",
    "selection",
]


@dataclass(frozen=True)
class Style:
    """Long dashes are not among the styles: they are kept for the refit without the selection."""

    tone: Tone
    width: float = 1.0
    dotted: bool = False
    hollow: bool = False
    frames: bool = True
    """The axes stretch to hold the mark."""
    refits: bool = False
    """The mark is drawn a second time, dashed, for the fit without the selection."""


STYLES: dict[Role, Style] = {
    "cases": Style("ink"),
    "excluded": Style("muted", hollow=True),
    "sets": Style("ink"),  # points that each stand for several cases, such as a group
    "values": Style("primary", width=1.5),  # points or spikes that are not cases
    "label": Style("ink", frames=False),  # text beside a point, placed clear of other text
    "note": Style("muted", frames=False),  # text at a fixed place
    "fit": Style("primary", width=1.75, refits=True),
    "fit_spread": Style("primary", dotted=True),
    "smooth": Style("secondary", width=1.75, refits=True),
    "smooth_spread": Style("secondary", dotted=True),
    "profile": Style("primary", width=2.0, refits=True),
    "estimate": Style("primary", refits=True),
    "interval": Style("primary"),
    "envelope": Style("primary"),
    "reference": Style("muted", frames=False),
    "cutoff": Style("muted", dotted=True),
    "contour": Style("secondary", dotted=True, frames=False),
    "box": Style("primary"),
    "bar": Style("muted"),
    "handle": Style("secondary", width=2.0),
    "overturned": Style("secondary", width=1.5, hollow=True),  # an estimate that leads to another conclusion
    "selection": Style("ink", width=1.5, refits=True),  # an estimate without the selected cases
}

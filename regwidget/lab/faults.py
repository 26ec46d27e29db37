"""The faults that an exercise can have, and what to say of each."""

import re
from dataclasses import dataclass

from regwidget.lab.answers import normalized


@dataclass(frozen=True)
class Fault:
    words: str
    """A pattern for the other names that a student may know it by."""
    right: str
    wrong: str
    """For a student who names this fault where it is not."""
    repair: str
    """For a model that still has it."""


_BY_NAME = {
    "curvature": Fault(
        r"curv\w*|non ?linear\w*|bend",
        "The mean is curved, and the model is straight.",
        "Curvature would show in Residuals as a bend that runs through the whole of a panel.",
        "Transform that predictor, or give it a polynomial or a spline. The CR plot shows the shape to aim "
        "for.",
    ),
    "fan": Fault(
        r"fan|funnel|hetero\w*|(non ?constant|unequal|changing|increasing) (variance|spread)",
        "The spread of the errors is not constant.",
        "A fan would show in Residuals as a band that widens steadily from one side of a panel to the other.",
        "Give the noisy cases less weight, with weights of 1 / variance, or use robust standard errors.",
    ),
    "outlier": Fault(
        r"outlier|influential (case|point|observation)",
        "One case does not belong with the rest.",
        "An outlier would stand alone, far above or below the rest, in the Influence tab.",
        "Find it in the Influence tab. Exclude it, with a reason, or use a robust fit.",
    ),
    "cluster": Fault(
        r"cluster|mask\w*|outliers|(group|clump)( of outliers)?",
        "A few cases pull the fit together, and each hides the others.",
        "A cluster would show in the AV plots as a few cases together, far out, that tilt the line.",
        "Look for them in the AV plots. Select them all at once, and watch the slope.",
    ),
    "interaction": Fault(
        r"interaction|(different|unequal) slopes",
        "The slope of one predictor depends on another.",
        "With a missing interaction, residuals coloured by group would slope in opposite directions.",
        "Colour the residuals by group. Where the slopes differ, add the product, as in x:group.",
    ),
    "collinearity": Fault(
        r"(multi ?)?co?l+inear\w*|correlated predictors",
        "Two predictors carry nearly the same information.",
        "Collinearity would show in the Predictors tab, as a VIF far above 10.",
        "The data cannot separate their effects. Keep one of them, or combine them into one.",
    ),
    "autocorrelation": Fault(
        r"auto ?(correlat|regress)\w*|serial\w* correlat\w*|(correlated|dependent) errors|ar ?\(?1\)?",
        "Each error resembles the one before it.",
        "Autocorrelation would show in the Order tab, as long runs of residuals on one side of zero.",
        "Let the errors be AR(1), with remedy.autoregressive(), keeping the rows in their order.",
    ),
    "none": Fault(
        r"^(none|nothing( is wrong)?|no (fault|problem)s?|ok|fine)$",
        "Nothing is wrong, and it takes some nerve to say so.",
        "Something is wrong with this model. Go through the tabs in turn, with those under More, and "
        "colour the residuals by group.",
        "",
    ),
}
FAULTS = tuple(_BY_NAME)

_FEW_CASES = "A test of the variance can be set off by very few cases. Does the whole band widen?"
_LOOKS_LIKE = {
    "outlier": {
        "cluster": "You are close. Select that case alone: does the line move much? Look at its neighbours.",
        "fan": "Some residuals are large. But are they alone, or do they all lie at one end of a panel?",
    },
    "cluster": {
        "outlier": "You are close. Select the suspects one at a time: how many of them move the fit?",
        "fan": "Some residuals are large. But they lie on both sides of zero. Where in the panel are they?",
    },
    "curvature": {
        "cluster": "The smooth does bend. But how many cases make it bend? "
        "Select them, and see what is left.",
        "outlier": "If the smooth bends, ask how many cases make it bend. Select them, and see what is left.",
    },
    "fan": {
        "outlier": _FEW_CASES,
        "cluster": _FEW_CASES,
        "interaction": "The band is wider at both ends, like a bow tie. "
        "Colour the cases by group to see why.",
    },
    "interaction": {"cluster": "If the slopes seem to differ, ask how many cases make them differ."},
}
"""Hints, by the fault that was named and then the one that was planted."""


def fault(name: str) -> Fault:
    return _BY_NAME[name]


def faults_named(answer: object) -> list[str]:
    """The faults that a student's words stand for. A denial, such as `no outlier`, stands for none."""
    text = normalized(answer)
    found = [name for name, one in _BY_NAME.items() if re.search(rf"\b(?:{one.words})(?!\w)", text)]
    if found != ["none"] and re.search(r"\b(no|not)\b", text):
        return []
    return ["cluster"] if set(found) == {"cluster", "outlier"} else found


def hint_for(named: str, planted: str) -> str:
    """It points to where to look, and does not name the planted fault."""
    question = "" if named == "none" else " Do you see that, or only what chance would give?"
    return _LOOKS_LIKE.get(named, {}).get(planted, fault(named).wrong + question)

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
"""Those of the greenhouse. A student's fault is drawn from these, so they must stay as they are."""

_BY_NAME |= {
    "exposure": Fault(
        r"exposures?|offset",
        "Some cases had more time or room than others in which to collect their counts.",
        "A missing exposure would show as residuals that climb with a column that says how long, or over how "
        "much, each count was taken.",
        "Add the log of the exposure: as an offset, or as a term, whose coefficient should then be near 1.",
    ),
    "overdispersion": Fault(
        r"over ?dispers\w*|extra (poisson|binomial)",
        "The counts vary more than their family allows, at both ends.",
        "Overdispersion would show in the rootogram as too many low counts and too many high ones.",
        "Choose a family with room for more spread, such as the negative binomial or a quasi family.",
    ),
    "zeros": Fault(
        r"zero(e?s)?",
        "Some cases could only be zero, and the others are ordinary counts.",
        "Excess zeros would show in the rootogram as a tall bar at zero, far out of line with that at one.",
        "Give the zeros a part of their own, with a zero-inflated model.",
    ),
    "dependence": Fault(
        r"dependen\w*|cluster\w*|pseudo ?replication",
        "The cases of a group resemble each other, and the model takes them to be independent.",
        "Groups that the model ignores would show in Residuals as boxes wholly above or below zero.",
        "Cluster the standard errors by those groups, or give each group a random intercept.",
    ),
    "slopes": Fault(
        r"slopes?|interaction",
        "Each group has a slope of its own, and the model gives them only a level of their own.",
        "A missing random slope would show as residuals that climb in one group and fall in another.",
        "Add a random slope, or cluster the standard errors by the groups.",
    ),
    "group": Fault(
        r"^group$|(odd|outlying|unusual) \w+|outlier",
        "One whole group does not belong with the rest.",
        "An odd group would stand alone, far from the line, in the plot of the random effects.",
        "Find it in the plot of the random effects, and exclude the whole of it.",
    ),
}
ALL_FAULTS = tuple(_BY_NAME)

_CHOICES = {
    "linear": FAULTS,
    "binary": ("curvature", "interaction", "outlier", "fan", "overdispersion", "none"),
    "counts": ("exposure", "overdispersion", "zeros", "curvature", "outlier", "fan", "none"),
    "groups": ("dependence", "slopes", "group", "curvature", "fan", "none"),
}
_MISREAD = {
    (
        "binary",
        "outlier",
    ): "A large residual here is only an unlikely outcome, and among many cases some must "
    "occur. Read the smooths, not the single points.",
    (
        "binary",
        "fan",
    ): "The two stripes are the cases of 1 and of 0, and a sound model has them too. Read the "
    "smooth that runs between them.",
    ("binary", "overdispersion"): "A yes or no cannot be overdispersed: its probability fixes its variance. "
    "Look for a fault in the mean.",
    (
        "counts",
        "fan",
    ): "Larger counts always vary more, and the family expects that. Do they vary as it says? "
    "Look at the rootogram.",
    ("counts", "outlier"): "When many cases look like outliers, it is the model that is out of line. Look at "
    "the rootogram.",
}
"""Hints for those who read another model's plots as a linear model's, by the setting and the fault named."""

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
        "slopes": "The band is wider at both ends, like a bow tie. Select one whole group to see why.",
        "outlier": _FEW_CASES,
        "cluster": _FEW_CASES,
        "interaction": "The band is wider at both ends, like a bow tie. "
        "Colour the cases by group to see why.",
    },
    "interaction": {"cluster": "If the slopes seem to differ, ask how many cases make them differ."},
    "overdispersion": {
        "exposure": "The counts do vary too much, but that is a symptom. Was each taken in the same way? "
        "Plot the residuals against the columns that are not in the model.",
        "zeros": "The counts do vary too much, but that is a symptom. In the rootogram, is the excess spread "
        "over both ends, or is it all in one bar?",
    },
    "slopes": {"group": "Select a few whole groups, one at a time. Do their residuals tilt, or stay level?"},
    "group": {
        "slopes": "Some group is always the farthest. Does it stand far from all the others? Select a "
        "few whole groups, one at a time, and follow their residuals from left to right."
    },
}
"""Hints, by the fault that was named and then the one that was planted."""


def fault(name: str) -> Fault:
    return _BY_NAME[name]


def choices(setting: str, planted: str) -> tuple[str, ...]:
    """The faults that a student may name."""
    return _CHOICES[setting] if planted in _CHOICES[setting] else (planted, *_CHOICES[setting])


def faults_named(answer: object, among: tuple[str, ...]) -> list[str]:
    """The faults that a student's words stand for. A denial, such as `no outlier`, stands for none."""
    text = normalized(answer)
    found = [name for name in among if re.search(rf"\b(?:{fault(name).words})(?!\w)", text)]
    if found != ["none"] and re.search(r"\b(no|not)\b", text):
        return []
    return ["cluster"] if set(found) == {"cluster", "outlier"} else found


def hint_for(named: str, planted: str, setting: str) -> str:
    """It points to where to look, and does not name the planted fault."""
    if (setting, named) in _MISREAD:
        return _MISREAD[setting, named]
    question = "" if named == "none" else " Do you see that, or only what chance would give?"
    return _LOOKS_LIKE.get(named, {}).get(planted, fault(named).wrong + question)

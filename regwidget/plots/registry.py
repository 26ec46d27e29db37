"""How a function becomes `d.plot.<name>` and a part of a tab."""

from collections.abc import Callable, Sized
from dataclasses import dataclass, fields, replace
from functools import cached_property
from inspect import Parameter, Signature, getdoc, signature
from textwrap import fill
from typing import Any, TypeVar

import numpy as np

from regwidget.alternatives import Lineage
from regwidget.catalogue import Catalogue
from regwidget.design.focus import Focus
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.fit import Fit, Projection
from regwidget.fit.needs import Needs, check_needs
from regwidget.plots.options import PlotOptions, described
from regwidget.plots.untested import without_tests
from regwidget.scene import Choice, Panel, Scene, Switch
from regwidget.scene.roles import STYLES

Draw = TypeVar("Draw", bound=Callable[..., Scene])

OVERVIEW = "overview"
"""The name of a tab, and of its one plot."""

TABS = {
    OVERVIEW: "Overview",
    "residuals": "Residuals",
    "marginal": "Marginal model",
    "partial": "AV / CR",
    "influence": "Influence",
    "boxcox": "Box-Cox",
    "distribution": "Distribution",
    "variance": "Variance",
    "order": "Order",
    "predictors": "Predictors",
    "instruments": "Instruments",
}

# A tab that is named for one of its plots is shown only where that one applies.
NAMED_FOR = {"boxcox": "box_cox"}

# Which of the `PlotOptions` a plot takes.
POINTS = ("by", "label", "label_by")
SMOOTHED = ("by", "span", "label", "label_by")


@dataclass(frozen=True)
class PlotKind:
    name: str
    tab: str
    title: str
    order: int
    reading: str
    shares: tuple[str, ...]
    needs: Needs
    function: Callable[..., Scene]

    @cached_property
    def _has_terms(self) -> bool:
        return "terms" in signature(self.function).parameters

    @cached_property
    def signature(self) -> Signature:
        """As the user calls it: its own parameters after `fit` and `look`, then the shared ones."""
        own = list(signature(self.function).parameters.values())[2:]
        if not self._has_terms:
            own.insert(0, Parameter("terms", Parameter.POSITIONAL_OR_KEYWORD, default=None))
        shared = [
            Parameter(field.name, Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type)
            for field in fields(PlotOptions)
            if field.name in self.shares
        ]
        return Signature([*own, *shared])

    @cached_property
    def docstring(self) -> str:
        """As the user reads it: the function's, with how to read the plot, and the shared options."""
        text, heading, examples = (getdoc(self.function) or self.title).partition("\n\nExamples\n")
        summary, _, own = text.partition("\n\nParameters\n----------\n")
        parameters = "\n".join(filter(None, ["Parameters\n----------", own, *described(self.shares)]))
        returns = "Returns\n-------\nPlot\n    It shows itself in a notebook, and has its numbers in `data`."
        return "\n\n".join([summary, fill(self.reading, 100), parameters, returns]) + heading + examples

    def scene(
        self,
        fit: Fit,
        level: float,
        /,
        *arguments: Any,
        focus: Focus = (),
        lineage: Lineage | None = None,
        live: bool = False,
        dashed: bool = False,
        **keywords: Any,
    ) -> Scene:
        """Raises `NotApplicable` if the model has no such plot."""
        check_call(f"plot.{self.name}", self.signature, arguments, keywords)
        check_needs(fit, f"plot.{self.name}", self.needs)
        if not self._has_terms:
            if (arguments[0] if arguments else keywords.pop("terms", None)) is not None:
                raise RegwidgetError(f"plot.{self.name} is of the whole model, and takes no terms.")
            arguments = ()
        given = {name: keywords.pop(name) for name in self.shares if name in keywords}
        options = PlotOptions(
            level=given.pop("level", level), focus=focus, lineage=lineage, live=live, dashed=dashed, **given
        )
        with np.errstate(all="ignore"):
            scene = self.function(fit, options, *arguments, **keywords)
        scene = without_tests(scene) if fit.traits.untestable else scene
        shared = (option for name, option in options.controls(fit).items() if name in self.shares)
        return replace(scene, options=(*scene.options, *shared), legend=(*scene.legend, *options.legend(fit)))


PLOTS: Catalogue[PlotKind] = Catalogue("regwidget.plots")


def plot(
    tab: str,
    title: str,
    order: int,
    reading: str,
    shares: tuple[str, ...] = POINTS,
    *,
    needs: Needs = Projection,
) -> Callable[[Draw], Draw]:
    """Register `function(fit, options, terms=None, *, keywords...)` under its own name.

    `title` is the short name on its button, `order` its place in the tab, `reading` a sentence or two on how
    to read it, and `shares` the fields of `PlotOptions` that it uses. A fit that lacks one of `needs` is
    refused. The function is called just to learn whether its arguments apply, so it leaves all real work to
    its panels. Its numpydoc docstring has only its own Parameters, and Examples: see `PlotKind.docstring`.
    """

    def register(function: Draw) -> Draw:
        name = function.__name__
        PLOTS.add(name, PlotKind(name, tab, title, order, reading, shares, needs, function))
        return function

    return register


def plots_in(tab: str) -> list[PlotKind]:
    return sorted((kind for kind in PLOTS.entries.values() if kind.tab == tab), key=lambda kind: kind.order)


def drawn(draw: Callable[[], Panel]) -> Panel:
    """The panel, or one that says why there is none."""
    try:
        with np.errstate(all="ignore"):
            return draw()
    except RegwidgetError as error:
        return Panel(message=str(error))


def is_redrawn(panel: Panel) -> bool:
    """Whether the panel has a line or a number that a selection changes."""
    return bool(panel.statistics or panel.without) or any(STYLES[mark.role].refits for mark in panel.marks)


def held_options(scene: Scene) -> dict[str, Any]:
    """What the plot chose by itself, such as a family of powers, which must be the same for a refit."""
    choices = {one.name: one.value for one in scene.options if isinstance(one, Choice)}
    return choices | {one.name: one.value and one.refits for one in scene.options if isinstance(one, Switch)}


def check_call(name: str, expected: Signature, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
    """An error in our own words for a misspelt or missing argument, or one of the wrong shape."""
    try:
        expected.bind(*arguments, **keywords)
    except TypeError as error:
        known = list(expected.parameters)
        hint = next((near_matches(key, known) for key in keywords if key not in known), "")
        takes = listing(known, most=20) or "no arguments"
        raise RegwidgetError(f"{name}: {error}.{hint} It takes {takes}.") from None
    for key, value in keywords.items():
        if (parameter := expected.parameters[key]).kind is not Parameter.KEYWORD_ONLY:
            continue
        if isinstance(parameter.default, bool) and not isinstance(value, bool | np.bool_):
            raise RegwidgetError(f"{name}: {key} is True or False, not {value!r:.80}.")
        single = parameter.annotation in (int, float, str, "int", "float", "str")
        if single and isinstance(value, Sized) and not isinstance(value, str):
            raise RegwidgetError(f"{name}: {key} is a single value, not a {type(value).__name__}.")

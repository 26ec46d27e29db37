"""The family that `family=` and `link=` name."""

import re
from dataclasses import replace
from typing import Any

from regwidget.errors import RegwidgetError, listing, one_of
from regwidget.estimators.families.continuous import Gamma, Gaussian, InverseGaussian, Tweedie
from regwidget.estimators.families.discrete import Binomial, NegativeBinomial, Poisson
from regwidget.estimators.families.family import Family
from regwidget.estimators.families.links import LINKS, Link, link_of

# Each with R's default link.
FAMILIES: dict[str, tuple[type[Family], str]] = {
    "gaussian": (Gaussian, "identity"),
    "binomial": (Binomial, "logit"),
    "poisson": (Poisson, "log"),
    "gamma": (Gamma, "inverse"),
    "inverse_gaussian": (InverseGaussian, "1/mu^2"),
    "negative_binomial": (NegativeBinomial, "log"),
    "quasibinomial": (Binomial, "logit"),
    "quasipoisson": (Poisson, "log"),
}
ORDINAL_LINKS = ("logit", "probit", "cloglog", "loglog")
_R_SPELLINGS = {"Gamma": "gamma", "inverse.gaussian": "inverse_gaussian"}
_ELSEWHERE = {
    r"zi(p|nb|negbin)?|zero.?infl.*": "For zero inflation, give a count family and zeros='~ 1'.",
    r"hurdle.*": "Hurdle models are not offered. For zero inflation, give a count family and zeros='~ 1'.",
    r"ordered.*|cumulative|polr|clm": "For ordered categories, use family='ordinal'.",
    r"multinom.*": "Unordered categories are not offered. For ordered ones, use family='ordinal'.",
    r"firth.*": "For Firth's estimate, use family='binomial' and then remedy.firth().",
    r"cox.*": "For Cox's model, write Surv(time, event) as the response, and leave out family=.",
}
_TWEEDIE_POWERS = {0.0: "gaussian", 1.0: "quasipoisson", 2.0: "gamma", 3.0: "inverse_gaussian"}


def family_options(family: Any = None, link: Any = None) -> dict[str, Any]:
    """The estimator's options. An ordinal response has a link, but no variance function, so no `Family`."""
    if not (isinstance(family, str) and family == "ordinal"):
        return {"family": family_of(family, link), "ordinal": None}
    name = "logit" if link is None else link if isinstance(link, str) else _link(link).name
    return {"family": None, "ordinal": one_of("The link of an ordinal model", name, ORDINAL_LINKS)}


def family_of(family: Any = None, link: Any = None) -> Family:
    """From `family`, a name or a statsmodels family, and `link`, which overrides the family's own."""
    given, chosen = "gaussian" if family is None else family, None if link is None else _link(link)
    if isinstance(given, str):
        for pattern, way in _ELSEWHERE.items():
            if re.fullmatch(pattern, given.lower()):
                raise RegwidgetError(f"The family cannot be {given!r}. {way}")
        name = one_of("The family", _R_SPELLINGS.get(given, given), [*FAMILIES, "ordinal"])
        found = _named(name, chosen or LINKS[FAMILIES[name][1]])
    else:
        found = _from_statsmodels(given, chosen)
    return replace(found, arguments={"family": family, "link": link})


def _link(given: Any) -> Link:
    if hasattr(given, "inverse_deriv") and not isinstance(given, type):
        return link_of(given)
    return LINKS[one_of("The link", given, LINKS)]


def _named(name: str, link: Link, theta: float | None = None) -> Family:
    kind = FAMILIES[name][0]
    if link.limits == (0.0, 1.0) and kind.discrete and kind is not Binomial:
        raise RegwidgetError(
            f"The {link.name} link keeps the mean between 0 and 1, which does not suit the {name} family. "
            "Use link='log', or family='binomial'."
        )
    return kind(name, link, quasi=name.startswith("quasi"), theta=theta)


def _from_statsmodels(given: Any, link: Link | None) -> Family:
    kind = given if isinstance(given, type) else type(given)
    known = {family.statsmodels: name for name, (family, _) in FAMILIES.items() if "quasi" not in name}
    if not kind.__module__.startswith("statsmodels.") or kind.__name__ not in (*known, "Tweedie"):
        raise RegwidgetError(
            f"A {kind.__name__} is not a family that regwidget knows. Give one of statsmodels' own families, "
            f"or one of the names {listing(map(repr, FAMILIES), most=20)}."
        )
    if isinstance(given, type):
        raise RegwidgetError(f"The family is a class. Call it, as in family={kind.__name__}().")
    link = link or link_of(given.link)
    if kind.__name__ != "Tweedie":
        alpha = getattr(given, "alpha", None)
        theta = None if alpha is None else 1 / alpha if alpha else float("inf")
        return _named(known[kind.__name__], link, theta)
    power = float(given.var_power)
    if power in _TWEEDIE_POWERS:
        return _named(_TWEEDIE_POWERS[power], link)
    return Tweedie(f"Tweedie({power:g})", link, quasi=True, power=power)

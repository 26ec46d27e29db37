"""The error for a function that formulas lack: what to write instead, or what it is a slip for."""

from collections.abc import Iterable

from regwidget.errors import RegwidgetError, near_matches

_INSTEAD = {
    "lag Lag L": "For the value in the row before, write x.shift(1), with the rows in order of time.",
    "lead": "For the value in the next row, write x.shift(-1), with the rows in order of time.",
    "diff d": "For the change from the row before, write x.diff(), with the rows in order of time.",
    "s te ti lo rcs pspline nsk": "For a smooth curve, write ns(x, df=4).",
    "pol polym": "For a polynomial, write poly(x, 2) of each variable.",
    "paste paste0": "For the combinations of two factors, write interaction(a, b).",
    "cut2 ntile": "For groups of equal size, write cut(x, quantile(x, 0:4/4), include.lowest=TRUE).",
    "reorder fct_relevel": "To order the levels, write factor(x, levels=c(...)).",
    "as.logical": "Write a comparison, such as I(x != 0).",
    "boxcox box.cox boxCox": "For a Box-Cox power, write box_cox(y, power).",
    "contr.Sum contr.Treatment contr.Helmert": "Write its name in lower case.",
    "cluster": "For clustered standard errors, give cluster= the column's name.",
    "tt": "For an effect that changes with time, write during(x, 0, 90) + during(x, 90, Inf).",
    "frailty": "Cox's model has no random effects here. Use strata(group), or cluster=.",
    "Error": "For a random intercept, write (1 | group).",
}
# R's functions that are one slip away from one of ours.
_OF_R = """
Cs Map Mod Quantile2 Rrank ar atan2 bc bcv blog blogit bpower cat clogit cnorm col cor cov cpower cummax
cummin deff dexp dlogis dnorm dpnorm expr is.character is.double is.factor is.integer is.nan is.numeric
is.ordered lengths map mvn norm pexp plnorm polr qexp qlnorm qqnorm qr rbind rexp rlogis rnorm roundN
sink sort spm sub sym tar tcut vars
"""


def no_function(name: str, known: Iterable[str]) -> RegwidgetError:
    start = f"There is no function {name!r}."
    for names, advice in _INSTEAD.items():
        if name in names.split():
            return RegwidgetError(f"{start} {advice}")
    if name in _OF_R.split():
        return RegwidgetError(f"{start} Formulas lack this one of R's: compute it as a column of the table.")
    slips = [each for each in known if _is_slip(name, each)]
    return RegwidgetError(
        f"{start}{near_matches(name, slips)} Define it before the call, compute it as a column of the table, "
        "or put a name with brackets in backticks."
    )


def _is_slip(typed: str, meant: str) -> bool:
    """They differ in case, in dots and underscores, and by one letter or one swap of neighbours at most."""
    one, other = (name.casefold().replace("_", ".") for name in (typed, meant))
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    if len(meant) < 3:
        return one == other
    return max(len(one), len(other)) <= 1 or (len(one) == 2 and one == other[::-1])

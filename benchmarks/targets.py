"""Refits, case statistics, group deletion and memory, each beside its peer and its target."""

from typing import Any

import numpy as np
import statsmodels.api as sm

import regwidget as rw
from benchmarks import errors, mixed
from benchmarks.grouped import TERMS, panel
from benchmarks.peers import deletions, in_r, versus, versus_heading
from benchmarks.problems import chosen, simulated, survival
from benchmarks.timing import in_new_process, median_seconds, row

MILLION = 1_000_000

_INFLUENCE_MEASURES = """
table <- as.data.frame(matrix(readBin(path, "double", file.size(path) / 8), ncol = 11))
model <- lm(V11 ~ ., table)
cat(median(replicate(3, system.time(influence.measures(model))[["elapsed"]])))
"""
_COXPH = """
library(survival)
table <- as.data.frame(matrix(readBin(path, "double", file.size(path) / 8), ncol = 12))
cat(median(replicate(5, system.time(coxph(Surv(V11, V12) ~ ., table))[["elapsed"]])))
"""
_GROUP_INFLUENCE = """
suppressMessages(library(lme4))
table <- read.csv(path, stringsAsFactors = TRUE)
work <- function() influence(lmer(y ~ I(age - 8) * group + (1 | subject), table), groups = "subject")
cat(median(replicate(3, system.time(suppressMessages(work()))[["elapsed"]])))
"""
_KERNEL = """
import re, resource, sys, regwidget as rw
from benchmarks.problems import chosen, simulated
from benchmarks.tabs import Page
table = simulated(1_000_000)
ex = rw.explore("y ~ .", table)
ex._repr_mimebundle_()
page = Page(ex)
for seed in range(10):
    page.draw("residuals")
    ex.selected = chosen(len(table), seed)
    page.draw("residuals")
    ex.exclude(reason="benchmark")
page.draw("findings")
ex.current.findings
if sys.platform == "linux":  # There, getrusage would count the parent's memory at the fork.
    print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 2**20)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30)
"""


def report() -> None:
    versus_heading()
    for n in (1_000, MILLION):
        _refit(n)
    _logistic()
    firsts = errors.rows()
    mixed.rows()
    absorbed(MILLION)
    cox(100_000)
    for n in (8_000, MILLION):
        _case_statistics(n)
    _groups()
    memory()
    print()
    errors.first_refits(firsts)


def memory() -> None:
    (peak,) = in_new_process(_KERNEL)
    row(
        "peak memory, n = 1,000,000, ten exclusions and the findings",
        f"{peak:.2f} GiB",
        "",
        "",
        "",
        "under 1.25 GiB",
    )


def _rest(table: Any) -> tuple[Any, Any]:
    """The peer is spared the cost of dropping the rows and of reading a formula."""
    rest = table.drop(chosen(len(table), 0))
    return rest.y.to_numpy(), sm.add_constant(rest.drop(columns="y").to_numpy())


def _refit(n: int) -> None:
    table = simulated(n)
    y, x = _rest(table)
    theirs = median_seconds(lambda _: sm.OLS(y, x).fit().bse, 5)
    ours = deletions(rw.diagnose("y ~ .", table), n, 201)
    versus(
        f"`without(labels).coefficients`, n = {n:,}",
        ours,
        "statsmodels `OLS`",
        theirs,
        300 if n == MILLION else None,
    )


def _logistic() -> None:
    table = simulated(100_000, binary=True)
    y, x = _rest(table)
    ours = deletions(rw.diagnose("y ~ .", table, family="binomial"), len(table), 21)
    peers = {
        "GLM": lambda _: sm.GLM(y, x, sm.families.Binomial()).fit().bse,
        "Logit": lambda _: sm.Logit(y, x).fit(disp=0).bse,
    }
    for name, refit in peers.items():
        versus("the same, logistic, n = 100,000", ours, f"statsmodels `{name}`", median_seconds(refit, 5), 8)


def absorbed(n: int) -> None:
    """The peer's first run, in which it may compile, is not timed. Both have classical errors."""
    import pyfixest

    table, formula = panel(n, 1_000, 30), f"y ~ {TERMS} | firm + year"
    d = rw.diagnose(formula, table)
    np.testing.assert_allclose(d.coefficients["std_error"], pyfixest.feols(formula, table, "iid").se(), 1e-3)
    theirs = median_seconds(lambda _: pyfixest.feols(formula, table, "iid").se(), 5)
    first = median_seconds(lambda _: rw.diagnose(formula, table).coefficients, 5)
    work = f"absorbed factors of 1,000 and 30 levels, n = {n:,}"
    versus(f"first fit with {work}", first, "pyfixest `feols`", theirs, 2)
    versus(f"refit with {work}", deletions(d, n, 21), "pyfixest `feols`", theirs, 30)


def cox(n: int) -> None:
    table = survival(n)
    ours = deletions(rw.diagnose(f"Surv(time, event) ~ {TERMS}", table), n, 21)
    theirs = in_r(_COXPH, table.drop(chosen(n, 0)).to_numpy().tobytes("F"))
    versus(f"Cox refit, n = {n:,}", ours, "survival `coxph`", theirs, 8)


def _case_statistics(n: int) -> None:
    table = simulated(n)
    result = sm.OLS(table.y, sm.add_constant(table.drop(columns="y"))).fit()

    def tables(_: int) -> object:
        d = rw.diagnose(result)
        return d.cases, d.dfbetas

    work, ours = f"`diagnose(result)`, `cases` and `dfbetas`, n = {n:,}", median_seconds(tables, 11)
    if n < MILLION:
        theirs = median_seconds(lambda _: result.get_influence().summary_frame(), 1)
        versus(work, ours, "statsmodels `summary_frame()`", theirs, 1_000)
    else:
        versus(
            work, ours, "R `influence.measures`", in_r(_INFLUENCE_MEASURES, table.to_numpy().tobytes("F")), 10
        )


def _groups() -> None:
    table = rw.datasets.load("blackmore")
    table["y"] = (((table.exercise + (table.exercise**2 + 0.01) ** 0.5) / 2) ** 0.25 - 1) / 0.25
    formula = "y ~ I(age - 8)*group + (1 | subject)"
    ours = median_seconds(lambda _: rw.diagnose(formula, table).group_influence(), 7)
    theirs = in_r(_GROUP_INFLUENCE, table.to_csv(index=False).encode())
    versus("fit and `group_influence()`, Blackmore", ours, "lme4 `influence(groups=)`", theirs, 25)

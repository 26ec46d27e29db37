"""Draws docs/gallery.md and its pictures, and writes the table of docs/models.md, from the package itself."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image
from sklearn.linear_model import Ridge

import regwidget as rw
from regwidget.plots.registry import PLOTS, TABS, plots_in

DOCS = Path(__file__).parents[1] / "docs"
TABLE_HEADING = "## Which diagnostic exists for which model\n"

MODELS: dict[str, tuple[str, dict[str, str]]] = {
    "duncan": ("prestige ~ income + education", {}),
    "prestige": ("prestige ~ education + income + type", {}),
    "wool": ("cycles ~ len + amp + load", {}),
    "transact": ("time ~ t1 + t2", {}),
    "hartnagel": ("fconvict ~ tfr + partic + degrees + mconvict", {}),
    "ericksen": ("undercount ~ .", {}),
    "forbes": ("lpres ~ bp", {}),
    "mroz": ("lfp ~ k5 + age + wc + lwg + inc", {"family": "binomial"}),
    "womenlf": (
        "ordered(partic, levels=c('not.work', 'parttime', 'fulltime')) ~ hincome + children",
        {"family": "ordinal"},
    ),
    "ornstein": ("interlocks ~ log(assets) + nation", {"family": "poisson"}),
    "statecrime": ("murder ~ 1 | poverty ~ hs_grad + urban", {}),
    "veteran": ("Surv(time, status) ~ trt + karno + age", {}),
    "sleepstudy": ("Reaction ~ Days + (Days | Subject)", {}),
}
# The data set and the arguments of each plot that Duncan's occupations do not show best.
EXAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "residuals": ("prestige", {}),
    "response": ("forbes", {}),
    "marginal_model": ("prestige", {}),
    "component_residual": ("prestige", {}),
    "ceres": ("prestige", {}),
    "term_leverage": ("prestige", {}),
    "proportional_odds": ("womenlf", {}),
    "effect": ("prestige", {"terms": "income", "given": "type"}),
    "group_influence": ("sleepstudy", {}),
    "sensitivity": ("duncan", {"coefficient": "education", "change": "significance"}),
    "robustness": ("prestige", {"coefficient": "income"}),
    "box_cox": ("wool", {}),
    "constructed_variable": ("wool", {}),
    "inverse_response": ("wool", {}),
    "simulated_residuals": ("mroz", {}),
    "binned_residuals": ("mroz", {"terms": ["fitted", "lwg"]}),
    "calibration": ("mroz", {}),
    "roc": ("mroz", {}),
    "rootogram": ("ornstein", {"most": 40}),
    "random_effects": ("sleepstudy", {}),
    "first_stage": ("statecrime", {}),
    **dict.fromkeys(["functional_form", "schoenfeld", "hazard_ratio"], ("veteran", {})),
    "collinearity": ("ericksen", {}),
    **dict.fromkeys(["scale_location", "spread_level", "squared_residuals"], ("transact", {})),
    **dict.fromkeys(["sequence", "lag", "autocorrelation"], ("hartnagel", {})),
}


@cache
def model(name: str) -> rw.Diagnostics:
    formula, keywords = MODELS[name]
    return rw.diagnose(formula, rw.datasets.load(name), **dict[str, Any](keywords))


def _example(name: str) -> tuple[str, dict[str, Any]]:
    return EXAMPLES.get(name, ("duncan", {}))


def picture(name: str) -> Image.Image:
    data, keywords = _example(name)
    drawn = BytesIO()
    getattr(model(data).plot, name)(**keywords).to_matplotlib().savefig(drawn, format="png", dpi=90)
    return Image.open(drawn).convert("RGB").quantize(96)


def gallery() -> str:
    lines = ["# Plots", "", "Each tab's heading leads to its methods and differences from R."]
    lines.append("The [models](#the-models) of the examples are at the end.")
    for tab, title in TABS.items():
        page = "widget.md#the-overview" if tab == "overview" else f"plots/{tab}.md"
        lines += ["", f"## [{title}]({page})"]
        for kind in plots_in(tab):
            data, keywords = _example(kind.name)
            call = ", ".join(f"{key}={value!r}" for key, value in keywords.items()).replace("'", '"')
            lines += ["", f"### `{kind.name}`", "", kind.reading, ""]
            lines += [f"![The {kind.name.replace('_', ' ')} plot](images/gallery/{kind.name}.png)", ""]
            lines.append(f"`d.plot.{kind.name}({call})` for `{data}`.")
    lines += ["", "## The models", "", "| [Data](datasets.md) | Formula |", "| --- | --- |"]
    for data, (formula, keywords) in MODELS.items():
        escaped, family = formula.replace("|", r"\|"), "".join(f", {value}" for value in keywords.values())
        lines.append(f"| `{data}` | `{escaped}`{family} |")
    return "\n".join(lines) + "\n"


@cache
def kinds() -> dict[str, rw.Diagnostics]:
    """One small table, with replicates and groups, under each kind of model."""
    table = rw.datasets.load("sleepstudy").iloc[:80]
    table = table.assign(a=table.Days + 1, b=1 + table.index % 3, count=(table.Reaction / 20).round())
    table = table.assign(slow=table.Reaction > 290, Subject=table.Subject.cat.remove_unused_categories())
    plain, random = " ~ a + b", " ~ a + b + (1 | Subject)"
    return {
        "Linear": rw.diagnose("Reaction" + plain, table),
        "Binary": rw.diagnose("slow" + plain, table, family="binomial"),
        "Firth": rw.diagnose("slow" + plain, table, family="binomial").remedy.firth(),
        "Counts": rw.diagnose("count" + plain, table, family="poisson"),
        "Zero-inflated": rw.diagnose("count * (Days != 4)" + plain, table, family="poisson", zeros="~ 1"),
        "Gamma": rw.diagnose("Reaction" + plain, table, family="gamma"),
        "Ordinal": rw.diagnose("cut(Reaction, c(0, 260, 320, 500))" + plain, table, family="ordinal"),
        "Robust": rw.diagnose("Reaction" + plain, table, robust="huber"),
        "Correlated": rw.diagnose("Reaction" + plain, table, correlation="ar1", time=table.index),
        "Linear mixed": rw.diagnose("Reaction" + random, table),
        "Count mixed": rw.diagnose("count" + random, table, family="poisson"),
        "Absorbed": rw.diagnose("Reaction" + plain + " | Subject", table),
        "Count absorbed": rw.diagnose("count" + plain + " | Subject", table, family="poisson"),
        "Ridge": rw.diagnose(Ridge().fit(table[["a", "b"]], table.Reaction), table, response="Reaction"),
        "Cox": rw.diagnose("Surv(Reaction, Days != 4)" + plain, table),
        "Instruments": rw.diagnose("Reaction ~ b | a ~ I(Days > 4) + I(Days > 7)", table),
    }


def _diagnostics(d: rw.Diagnostics) -> dict[str, Callable[[], object]]:
    needed: dict[str, Any] = {"nested": {"smaller": ["b"]}, "group_influence": {"by": "Subject"}}
    methods = [(group, name) for group in ("plot", "test") for name in dir(getattr(d, group))]
    return {
        **{
            f"{group}.{name}": partial(getattr(getattr(d, group), name), **needed.get(name, {}))
            for group, name in methods
        },
        "collinearity": lambda: d.collinearity,
        "condition_indices": lambda: d.condition_indices,
        "findings": lambda: d.findings,
        "group_influence": lambda: d.group_influence(by="Subject"),
        "measurement_error": lambda: d.measurement_error({"a": 0.9}),
        "power_transform": d.power_transform,
        "robustness": d.robustness,
        "sensitivity": lambda: d.sensitivity("b"),
        "result": lambda: d.result,
    }


def _mark(compute: Callable[[], object]) -> str:
    try:
        compute()
    except rw.NotApplicable:
        return ""
    return "yes"


def availability() -> str:
    columns = {
        kind: {name: _mark(compute) for name, compute in _diagnostics(d).items()}
        for kind, d in kinds().items()
    }
    rows: dict[tuple[str, ...], list[str]] = {}
    for name in columns["Linear"]:
        rows.setdefault(tuple(marks[name] for marks in columns.values()), []).append(f"`{name}`")
    lines = [["", *columns], ["---"] * (len(columns) + 1)]
    lines += [[", ".join(names), *marks] for marks, names in sorted(rows.items(), reverse=True)]
    lead = "A blank raises `NotApplicable`, with the reason and what to use in its place."
    return f"\n{lead}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rw.RegwidgetWarning)
    (DOCS / "images/gallery").mkdir(parents=True, exist_ok=True)
    for plot_name in PLOTS.entries:
        picture(plot_name).save(DOCS / f"images/gallery/{plot_name}.png", optimize=True)
    (DOCS / "gallery.md").write_text(gallery(), encoding="utf-8")
    introduction = (DOCS / "models.md").read_text(encoding="utf-8").split(TABLE_HEADING)[0]
    (DOCS / "models.md").write_text(introduction + TABLE_HEADING + availability(), encoding="utf-8")

"""All that a model gives through the public names, which are the only ones used here."""

import re
import time
import traceback
import warnings
from functools import cache, partial
from html import unescape
from operator import attrgetter
from unittest import mock

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import regwidget as rw

from .digest import digest
from .models import MODELS, TIED

CHEAP = ("formula", "coefficients", "summary", "notices", "excluded")
TABLES = (*CHEAP, "cases", "dfbeta", "dfbetas", "data", "collinearity", "condition_indices")
POWER = ("family", "gamma", "level", "lower", "notes", "power", "response", "rounded", "std_error", "tests")


class Offered(list):
    """Names, among which a later release may put more."""


def gather(name, wanted=lambda key: True):
    """By key, `{"value": ...}`, `{"offered": [...]}` or `{"refused": [class, message]}`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        outputs = {key: _outcome(call) for key, call in _calls(MODELS[name]) if wanted(key)}
    for key, outcome in outputs.items():
        if name in TIED and re.search(TIED[name], key) and "value" in outcome:
            _forget_labels(outcome["value"])
    return outputs


def _forget_labels(value):
    if isinstance(value, list):
        value[:] = [line for line in value if not line.startswith("Labelled:")]
    else:
        value["data"].pop("label", None)


def _outcome(call):
    try:
        value = call()
    except Exception as error:
        # A private subclass may be renamed.
        kind = next(kind for kind in type(error).__mro__ if not _private(kind))
        crash = traceback.extract_tb(error.__traceback__)[-1]
        where = "" if issubclass(kind, rw.RegwidgetError) else f" ({crash.filename}:{crash.lineno})"
        return {"refused": [kind.__name__, f"{error}{where}"]}
    return {"offered": list(value)} if isinstance(value, Offered) else {"value": digest(value)}


def _private(kind):
    return issubclass(kind, rw.RegwidgetError) and kind not in (rw.RegwidgetError, rw.NotApplicable)


def _calls(model):
    table = model.table()
    d, told = _warned(partial(model.make, table))
    yield "warnings", lambda: told
    labels = d.cases.index
    fewer, told_again = _warned(lambda: d.without([labels[5], labels[11]], reason="checked"))
    yield "without.warnings", lambda: told_again
    for prefix, calls in {
        "": _whole(d, model, table),
        "without.": _after_deletion(fewer, model),
        "explorer.": _explorer(d),
    }.items():
        yield from ((prefix + key, call) for key, call in calls)


def _warned(make):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        made = make()
    return made, [str(one.message) for one in caught if issubclass(one.category, rw.RegwidgetWarning)]


def _members(d):
    for name in TABLES:
        yield name, partial(getattr, d, name)
    yield "repr", partial(repr, d)
    yield "repr_html", lambda: _text(d._repr_html_())
    yield "to_code", partial(_code, d)
    yield "predict", d.predict
    yield "result", lambda: _result(d.result)


def _whole(d, model, table):
    term, group = model.term, model.group
    yield from _members(d)
    yield "findings", lambda: d.findings
    yield "predict(rows)", lambda: d.predict(table.iloc[6:10])
    yield "result.predict(rows)", lambda: d.result.predict(table.iloc[6:10])
    yield "group_influence", d.group_influence
    yield "group_influence(group)", lambda: d.group_influence(group)
    yield "without(groups)", lambda: _brief(d.without(groups=[d.data[group].iloc[0]], by=group))
    yield "measurement_error", lambda: d.measurement_error({term: 0.9}, samples=50)
    for change in ("sign", "significance"):
        yield f"sensitivity({change})", lambda change=change: _sensitivity(d.sensitivity(term, change))
    for family in ("box-cox", "yeo-johnson"):
        yield f"power_transform({family})", lambda family=family: _power(d.power_transform(family))

    for name in dir(d.plot):
        yield _call(d, f"plot.{name}", _plot)
    yield _call(d, "plot.residuals", _plot, term, kind="studentized", by=group)
    yield _call(d, "plot.residuals", _plot, kind="marginal")
    yield _call(d, "plot.residuals", _plot, kind="deviance")
    yield _call(d, "plot.component_residual", _plot, term, order=2, tests=True)
    yield _call(d, "plot.effect", _plot, term, original_scale=False)
    yield _call(d, "plot.marginal_model", _plot, term, sd=True)
    yield _call(d, "plot.group_influence", _plot, by=group)

    for name in dir(d.test):
        if name != "nested":
            yield _call(d, f"test.{name}", _same)
    yield "test.nested", lambda: d.test.nested(d.remedy.drop(term))
    yield _call(d, "test.breusch_pagan", _same, term, studentize=True)
    yield _call(d, "test.durbin_watson", _same, 2, samples=50)
    yield _call(d, "test.lack_of_fit", _same, near=True)
    yield _call(d, "test.levene", _same, group)
    yield _call(d, "test.variance_ratio", _same, term)

    remedy = partial(_remedy, d)
    yield remedy("add", f"I({term}^2)")
    # Beside a fixed effect of each group, any variance fits as well as any other.
    if group not in d.formula or "|" in d.formula:
        yield remedy("add", f"(1 | {group})")
    yield remedy("drop", term)
    yield remedy("autoregressive")
    yield remedy("bootstrap", samples=20)
    yield remedy("bootstrap", "residuals", samples=20)
    yield remedy("correct", d.cases.index.tolist()[7], term, 12, reason="misread")
    yield remedy("estimate_weights")
    yield remedy("estimate_weights", [term])
    yield remedy("estimate_weights", replicates=True)
    for family in ("gaussian", "quasipoisson", "negative_binomial"):
        yield remedy("family", family)
    yield remedy("family", "gamma", "log")
    yield remedy("family", "binomial", "probit")
    yield remedy("polynomial", term, 2)
    yield remedy("spline", term, 4)
    for norm in ("huber", "bisquare", None):
        yield remedy("robust", norm)
    for kind in ("HC3", "HC0", "classical"):
        yield remedy("robust_errors", kind)
    # Two clusters leave standard errors that are rounding error.
    if table[group].nunique() > 2:
        yield remedy("robust_errors", cluster=group)
    yield remedy("transform_predictor", term, 0)
    yield remedy("transform_response", 0.5)
    yield remedy("transform_response", 0, family="yeo-johnson")
    yield remedy("weight", f"1 / {term}")
    yield remedy("weight", None)
    yield "to_html", lambda: _report(d)


def _after_deletion(d, model):
    yield from _members(d)
    yield "restore(one)", lambda: _brief(d.restore([d.excluded.index[0]]))
    yield "restore", lambda: _brief(d.restore())
    yield "compare", lambda: rw.compare(d.original, d)
    for name in ("residuals", "added_variable", "component_residual", "influence", "sequence", "histogram"):
        yield _call(d, f"plot.{name}", _plot)
    for name in ("anova", "breusch_pagan", "curvature", "outliers", "ljung_box", "overdispersion"):
        yield _call(d, f"test.{name}", _same)
    yield _remedy(d, "transform_predictor", model.term, 0.5)
    yield _remedy(d, "robust_errors", "HC1")
    yield "to_html", lambda: _report(d, findings=False)


def _call(d, path, read, /, *arguments, **keywords):
    written = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{path}({', '.join(written)})", lambda: read(attrgetter(path)(d)(*arguments, **keywords))


def _remedy(d, name, /, *arguments, **keywords):
    return _call(d, f"remedy.{name}", _brief, *arguments, **keywords)


def _code(d):
    return _unchecked(d.to_code())


def _unchecked(text):
    """Without the code's closing check, whose digits are compared as numbers under other keys."""
    text, checks = re.subn(r"\n# Stop unless.*?when it was made[^)]*\)\n", "", text, flags=re.DOTALL)
    if checks and "np." not in text.partition("import numpy as np")[2]:
        return re.sub(r"import numpy as np\n(\n(?=import regwidget))?", "", text)
    return text


def _same(value):
    return value


def _brief(d):
    return {name: getattr(d, name) for name in CHEAP} | {"repr": repr(d), "to_code": _code(d)}


def _plot(plot):
    data = plot.data.reset_index(drop=True)
    # Labels come by rank, and the first by one measure ties with the first by another.
    labels = data["role"] == "label"
    data = pd.concat(
        [data[~labels], data[labels].sort_values(["panel", "case"], key=lambda one: one.map(str))]
    )
    marks = {
        role: {name: rows[name].array for name in rows if name != "role" and rows[name].notna().any()}
        for role, rows in data.groupby("role", sort=False)
    }
    return {"repr": repr(plot), "columns": list(data), "data": marks, "statistics": plot.statistics}


def _result(result):
    classes = [type(result).__name__, type(result.model).__name__]
    return {"classes": classes, "params": result.params, "bse": result.bse}


def _sensitivity(found):
    after = None if found.after is None else found.after.coefficients
    return {"labels": found.labels, "message": found.message, "after": after}


def _power(found):
    return {name: getattr(found, name) for name in (*POWER, "upper")} | {"repr": repr(found)}


def _report(d, **keywords):
    """Painting takes most of a report's time, and the pictures are not compared."""

    def blank(figure, target, **options):
        Image.new("RGB", (1, 1)).save(target, "png")

    with mock.patch.object(Figure, "savefig", blank):
        return _text(_unchecked(d.to_html(**keywords)))


def _text(html):
    """By line, with each picture's description in its place."""
    html = re.sub(r"<(style|footer)>.*?</\1>", "", html, flags=re.DOTALL)
    html = re.sub(r'<img [^>]*?alt="([^"]*)"[^>]*>', _described, html)
    html = re.sub(r"</(p|li|tr|h\d|div|title|figure)>", "\n", html)
    lines = unescape(re.sub(r"<[^>]*>", " ", html)).splitlines()
    return [" ".join(line.split()) for line in lines if line.strip()]


def _described(image):
    """A line for each sentence. The last of a long description may be cut short."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", image[1])[: -1 if len(image[1]) >= 2000 else None]
    for place, sentence in enumerate(sentences):
        if names := re.fullmatch(r"Labelled: (.*)\.", sentence):
            sentences[place] = "Labelled: " + ", ".join(sorted(re.split(", | and ", names[1])))
    return "\n".join(["", *sentences, ""])


def _explorer(d):
    page = cache(lambda: _Page(rw.explore(d)))
    yield "tabs", lambda: Offered(page().explorer.tabs)
    yield "tabs shown", lambda: Offered(page().tabs())
    yield "plots", lambda: Offered(f"{tab}: {plot}" for tab in page().tabs() for plot in page().plots(tab))
    yield "remedies", lambda: Offered(page().remedies())
    yield "model", lambda: page().send()["state"]["model"]
    yield "history", lambda: page().history()
    if page.cache_info().currsize:
        page().explorer.close()


class _Page:
    """Talks to an explorer as a browser does, through ipywidgets, in the format of js/src/protocol.ts."""

    def __init__(self, explorer):
        self.explorer, self._replies = explorer, []
        explorer.send = lambda content, buffers=None: self._replies.append(content)

    def send(self, **fields):
        self.explorer._handle_custom_msg({"client": "record", "id": 1, "have": {}} | fields, [])
        reply = self._replies[-1]
        if problem := reply.get("error") or reply.get("refused"):
            raise RuntimeError(problem)
        return reply

    def ask(self, query):
        have, deadline = self.send()["versions"], time.monotonic() + 120
        while "answer" not in (reply := self.send(query=query, have=have)):
            if time.monotonic() > deadline:
                raise TimeoutError(f"There is no answer to {query}.")
        return reply["answer"]

    def tabs(self):
        return [tab["name"] for tab in self.send()["state"]["view"]["tabs"]]

    def plots(self, tab):
        return [plot["name"] for plot in self.send(command="tab", tab=tab)["state"]["view"]["plots"]]

    def remedies(self):
        # The list of buttons is a section's only other field, and its name differs between releases.
        for section in self.ask("remedies"):
            title = section.pop("title")
            (buttons,) = section.values()
            yield from (f"{title}: {button['label']}" for button in buttons)

    def history(self):
        self.explorer.exclude(self.explorer.current.cases.index[[3]], "checked")
        return self.ask("history")

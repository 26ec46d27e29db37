"""`%load_ext regwidget`: the `%diagnose` magic, and the switch that shows statsmodels results as the explorer."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from regwidget.errors import RegwidgetError, listing, near_matches, one_of

if TYPE_CHECKING:
    from regwidget.widget.explorer import Explorer

_VARIABLES = ("data",)
_COLUMNS = ("weights", "offset", "exposure", "labels", "time")
_WORDS = ("family", "link", "correlation", "robust", "tab", "tabs", "level", "auto")
_FLAG = re.compile(r"(?:^|\s)--(?=[a-z])")
_USAGE = "Write %diagnose fit, or %diagnose y ~ x --data table."
# Every fitted result that statsmodels hands out is wrapped in a subclass of this.
_WRAPPER = "statsmodels.base.wrapper.ResultsWrapper"


def load_ipython_extension(shell: Any) -> None:
    from IPython.core.magic import no_var_expand

    def diagnose(line: str) -> Explorer | None:
        """Show a model in the explorer.

        %diagnose fit                     a statsmodels result, a Diagnostics, or any expression that gives one
        %diagnose y ~ x --data table      a formula; also --family, --weights, --tab and the rest of rw.explore
        %diagnose --auto on               display every supported statsmodels result as the explorer; or off
        """
        return _run(shell, line)

    no_var_expand(diagnose)
    shell.register_magic_function(diagnose, "line", "diagnose")


def unload_ipython_extension(shell: Any) -> None:
    shell.magics_manager.magics["line"].pop("diagnose", None)
    _display_results(shell, on=False)


def _run(shell: Any, line: str) -> Explorer | None:
    from regwidget.diagnostics.entry import read_model
    from regwidget.diagnostics.facade import Diagnostics
    from regwidget.widget.entry import explore

    subject, *flags = (part.strip() for part in _FLAG.split(line))
    options = dict(_option(shell, flag) for flag in flags)
    if "auto" in options:
        _display_results(shell, on=one_of("--auto", options.pop("auto"), ("on", "off")) == "on")
        if not subject:
            return None
    if not subject:
        raise RegwidgetError(f"%diagnose needs a model. {_USAGE}")
    # In `smf.ols("y ~ x", table).fit()` the tilde is inside quotes, and the line is Python.
    is_formula = "~" in re.sub(r"\"[^\"]*\"|'[^']*'", "", subject)
    model = subject if is_formula else _evaluate(shell, subject)
    if isinstance(model, str) and "data" not in options:
        raise RegwidgetError(f"A formula needs a table. {_USAGE}")
    shown = {name: options.pop(name) for name in ("tab", "tabs") if name in options}
    if isinstance(model, Diagnostics):
        return explore(model, **options, **shown)
    return explore(read_model(model, options.pop("data", None), dict(shell.user_ns), **options), **shown)


def _option(shell: Any, flag: str) -> tuple[str, Any]:
    name, value = [*re.split(r"\s*=\s*|\s+", flag, maxsplit=1), ""][:2]
    known = (*_VARIABLES, *_COLUMNS, *_WORDS)
    if name not in known:
        flags = listing((f"--{flag}" for flag in known), most=20)
        raise RegwidgetError(f"%diagnose has no --{name}.{near_matches(name, known)} It has {flags}.")
    if not value:
        raise RegwidgetError(f"--{name} needs a value. {_USAGE}")
    if name in _VARIABLES or name == "level":
        return name, _evaluate(shell, value)
    value = value[1:-1] if value[0] == value[-1] and value[0] in "'\"" else value
    return name, re.split(r"[\s,]+", value) if name == "tabs" else value


def _evaluate(shell: Any, expression: str) -> Any:
    try:
        return shell.ev(expression)
    except NameError as error:
        hint = near_matches(error.name, shell.user_ns)
        raise RegwidgetError(f"The notebook has no variable {error.name!r}.{hint} {_USAGE}") from None
    except SyntaxError:
        raise RegwidgetError(f"{expression!r} is neither a formula nor Python. {_USAGE}") from None


def _display_results(shell: Any, *, on: bool) -> None:
    formatter = shell.display_formatter.mimebundle_formatter
    if on:
        formatter.for_type(_WRAPPER, _as_explorer)
    elif _WRAPPER in formatter and formatter.lookup_by_type(_WRAPPER) is _as_explorer:
        formatter.pop(_WRAPPER)
    for kind in [
        kind for kind, printer in formatter.type_printers.items() if printer is _as_explorer and not on
    ]:
        formatter.pop(kind)


def _as_explorer(result: Any) -> Any:
    """None, for a result that cannot be diagnosed, leaves IPython to display it as usual."""
    from regwidget.widget.entry import explore

    try:
        return explore(result)._repr_mimebundle_()
    except RegwidgetError:
        return None

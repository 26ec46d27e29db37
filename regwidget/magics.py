"""`%load_ext regwidget`: `%diagnose`, and its switch that shows statsmodels results as the explorer."""

from __future__ import annotations

import dis
import re
import sys
from collections import ChainMap
from collections.abc import Mapping
from itertools import accumulate, pairwise
from types import FrameType
from typing import TYPE_CHECKING, Any

from regwidget.errors import RegwidgetError, listing, near_matches, one_of

if TYPE_CHECKING:
    from regwidget.widget.explorer import Explorer

_COLUMNS = ("weights", "offset", "exposure", "labels", "time", "cluster")
_FLAGS = (
    "data",
    "response",
    *_COLUMNS,
    "family",
    "link",
    "correlation",
    "robust",
    "zeros",
    "tab",
    "tabs",
    "level",
    "focus",
    "auto",
)
_QUOTED = re.compile(r"""`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
_USAGE = "Write %diagnose fit, or %diagnose y ~ x --data table."


def load_ipython_extension(shell: Any) -> None:
    """Add `%diagnose`. IPython calls this for `%load_ext regwidget`.

    Parameters
    ----------
    shell : IPython.InteractiveShell
        The shell, which IPython passes.

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> %load_ext regwidget  # doctest: +SKIP
    >>> %diagnose murder ~ poverty + single --data crime  # doctest: +SKIP
    """
    from IPython.core.magic import needs_local_scope, no_var_expand
    from IPython.display import display

    def diagnose(line: str, local_ns: Mapping[str, Any]) -> Explorer | None:
        """Show a model in the explorer.

        %diagnose fit                 a statsmodels result, a Diagnostics, or any expression that gives one
        %diagnose y ~ x --data table  a formula; also --family, --weights, --tab and the rest of rw.explore
        %diagnose --auto on           display every supported statsmodels result as the explorer; or off
        """
        explorer = _run(shell, line, dict(ChainMap(dict(local_ns), shell.user_global_ns)))
        if explorer is not None and _is_discarded(sys._getframe(1)):
            display(explorer)  # type: ignore[no-untyped-call]
        return explorer

    shell.register_magic_function(needs_local_scope(no_var_expand(diagnose)), "line", "diagnose")


def unload_ipython_extension(shell: Any) -> None:
    """Remove `%diagnose`, and display results as before. IPython calls this for `%unload_ext regwidget`.

    Explorers that are open stay so.

    Parameters
    ----------
    shell : IPython.InteractiveShell
        The shell, which IPython passes.

    Examples
    --------
    >>> %unload_ext regwidget  # doctest: +SKIP
    """
    shell.magics_manager.magics["line"].pop("diagnose", None)
    vars(shell.magics_manager.user_magics).pop("diagnose", None)
    _display_results(shell, on=False)


def _is_discarded(frame: FrameType) -> bool:
    """Whether the line that called the magic neither keeps its value nor has IPython display it.

    The cell's syntax tree would say so too, but it has been compiled before a `%load_ext` in that cell runs.
    Nor will the source do, since `%%time` and the like keep none.
    """
    while frame.f_code.co_name == "run_line_magic" and frame.f_back:
        frame = frame.f_back
    following = (step.opname for step in dis.get_instructions(frame.f_code) if step.offset > frame.f_lasti)
    return next(following, None) == "POP_TOP"


def _run(shell: Any, line: str, namespace: dict[str, Any]) -> Explorer | None:
    subject, flags = _split(line)
    auto = one_of("--auto", _unquoted(flags.pop("auto")), ("on", "off")) if "auto" in flags else None
    if not subject and (flags or auto is None):
        raise RegwidgetError(f"%diagnose needs a model. {_USAGE}")
    explorer = _explorer(subject, flags, namespace) if subject else None
    if auto is not None:
        _display_results(shell, on=auto == "on")
    return explorer


def _explorer(subject: str, flags: dict[str, str], namespace: dict[str, Any]) -> Explorer:
    from regwidget.diagnostics.entry import read_model
    from regwidget.diagnostics.facade import Diagnostics
    from regwidget.widget.entry import explore

    # In `smf.ols("y ~ x", table[~odd]).fit()` no tilde is outermost, and the line is Python.
    model = subject if "~" in _outermost(subject) else _evaluate(subject, namespace)
    if isinstance(model, str) and "data" not in flags:
        raise RegwidgetError(f"A formula needs a table. {_USAGE}")
    data = _evaluate(flags.pop("data"), namespace) if "data" in flags else None
    options = {name: _value(name, text, data, namespace) for name, text in flags.items()}
    shown = {name: options.pop(name) for name in ("tab", "tabs") if name in options}
    if isinstance(model, Diagnostics):
        return explore(model, data, **options, **shown)
    return explore(read_model(model, data, namespace, **options), **shown)


def _outermost(text: str) -> str:
    """`text`, with all that is in quotes or brackets blanked out in place."""
    text = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)
    depths = accumulate((letter in "([{") - (letter in ")]}") for letter in text)
    return "".join("_" if depth > 0 else letter for letter, depth in zip(text, depths, strict=True))


def _split(line: str) -> tuple[str, dict[str, str]]:
    """The model, and the text of each flag."""
    outermost = _outermost(line).partition("#")[0]
    starts = [flag.start() for flag in re.finditer(r"(?<!\S)--[A-Za-z]", outermost)]
    subject, *parts = (line[start:end].strip() for start, end in pairwise([0, *starts, len(outermost)]))
    flags: dict[str, str] = {}
    for part in parts:
        name, text = [*re.split(r"\s*=\s*|\s+", part[2:], maxsplit=1), ""][:2]
        if name not in _FLAGS:
            known = listing((f"--{flag}" for flag in _FLAGS), most=20)
            raise RegwidgetError(f"%diagnose has no --{name}.{near_matches(name, _FLAGS)} It has {known}.")
        if not text:
            raise RegwidgetError(f"--{name} needs a value. {_USAGE}")
        if name in flags:
            raise RegwidgetError(f"--{name} is given twice. Leave one out.")
        flags[name] = text
    return subject, flags


def _value(name: str, text: str, data: Any, namespace: dict[str, Any]) -> Any:
    """A word or a column's name stands for itself, even if a variable has that name. The rest is Python."""
    if name == "tabs":
        return re.findall(r"\w+", text)
    if _QUOTED.fullmatch(text) or name == "zeros":
        return _unquoted(text)
    if name == "response":
        return text
    if name in ("focus", "cluster"):
        if text.startswith("["):
            return _evaluate(text, namespace)
        commas = [comma.start() for comma in re.finditer(",", _outermost(text))]
        parts = [text[start + 1 : end].strip() for start, end in pairwise([-1, *commas, len(text)])]
        if name == "focus":
            return [_unquoted(part) for part in parts]
        if commas:
            return [_value(name, part, data, namespace) for part in parts]
    if name in _COLUMNS:
        columns = data if isinstance(data, Mapping) else getattr(data, "column_names", None)
        is_column = text in (getattr(data, "columns", ()) if columns is None else columns)
        # A name that is neither a column nor a variable goes to the table's reader, which suggests columns.
        is_python = text in namespace or not text.isidentifier()
        return _evaluate(text, namespace) if is_python and not is_column else text
    return _evaluate(text, namespace) if name == "level" or "(" in text else text


def _unquoted(text: str) -> str:
    return text[1:-1] if _QUOTED.fullmatch(text) else text


def _evaluate(expression: str, namespace: dict[str, Any]) -> Any:
    try:
        code = compile(expression, "<%diagnose>", "eval")
    except SyntaxError:
        raise RegwidgetError(f"{expression!r} is neither a formula nor Python. {_USAGE}") from None
    try:
        return eval(code, namespace)
    except NameError as error:
        hint = near_matches(error.name, namespace)
        raise RegwidgetError(f"The notebook has no variable {error.name!r}.{hint} {_USAGE}") from None


class _AsExplorer:
    """A formatter for fitted results, which remembers the one that it replaced."""

    def __init__(self, shell: Any, replaced: Any) -> None:
        self._shell, self.replaced = shell, replaced

    def __call__(self, result: Any) -> Any:
        """None leaves IPython to display the result as usual."""
        from regwidget.diagnostics.entry import read_model
        from regwidget.widget.explorer import Explorer

        try:
            return Explorer(read_model(result, None, dict(self._shell.user_ns)))._repr_mimebundle_()
        except RegwidgetError:
            return self.replaced and self.replaced(result)


def _display_results(shell: Any, *, on: bool) -> None:
    if not on and "statsmodels.base.wrapper" not in sys.modules:
        return
    # Every fitted result that statsmodels hands out is wrapped in a subclass of this.
    from statsmodels.base.wrapper import ResultsWrapper

    formatter = shell.display_formatter.mimebundle_formatter
    present = formatter.for_type(ResultsWrapper)
    if on and not isinstance(present, _AsExplorer):
        formatter.for_type(ResultsWrapper, _AsExplorer(shell, present))
    elif not on and isinstance(present, _AsExplorer):
        formatter.pop(ResultsWrapper)
        formatter.for_type(ResultsWrapper, present.replaced)

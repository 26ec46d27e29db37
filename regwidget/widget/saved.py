"""What a widget leaves in a notebook, for readers who have no kernel.

The widget's output holds a picture and a summary too, and a host without widgets shows those. But JupyterLab,
Quarto and nbconvert choose the widget even where they cannot draw it. For them a spare output goes before it,
hidden unless a rule of spare.css finds that the widget is dead. So a live widget has nothing to hide, and a
host that no rule knows shows nothing twice.
"""

import re
import uuid
from collections.abc import Iterator
from functools import cache
from html import escape
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple, Self

import ipywidgets
from IPython.core.displaypub import CapturingDisplayPublisher
from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data

from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import as_markdown, headline, summary_markdown

MOST_IN_A_LAYOUT = 4
_VIEW = "application/vnd.jupyter.widget-view+json"
_AS_IT_WAS = "This is how it looked when the cell ran, before any later change."


class Still(NamedTuple):
    """A widget as it stands: what `fallback.drawn` gives, a summary in two forms, and what to do about it."""

    picture: dict[str, Any]
    html: str
    markdown: str
    hint: str

    @classmethod
    def of_model(cls, picture: dict[str, Any], model: Diagnostics, hint: str) -> Self:
        title = headline(model._fit, len(model._history.cases))
        markdown = summary_markdown(title, model.coefficients, model._fit.measures)
        return cls(picture, model._repr_html_(), markdown, hint)

    @classmethod
    def captioned(cls, picture: dict[str, Any], caption: str, hint: str) -> Self:
        return cls(picture, _paragraph(caption), as_markdown(caption), hint)

    @classmethod
    def stacked(cls, first: Self, *others: Self) -> Self:
        html = first.html + "".join(other._image() + other.html for other in others)
        markdown = "\n\n".join(still.markdown for still in (first, *others))
        return cls(first.picture, html, markdown, "Run this cell to use its widgets.")

    def page(self) -> str:
        hint = f'<p class="rw-saved-hint"><em>{_AS_IT_WAS} {self.hint}</em></p>'
        return f'<div class="rw-saved">{self._image()}{self.html}{hint}</div>'

    def _image(self) -> str:
        if not (picture := self.picture):
            return ""
        return (
            f'<img src="data:image/png;base64,{picture["png"]}" width="{picture["width"]}" '
            f'alt="{escape(picture["text"])}" style="max-width: 100%">'
        )


class Spare:
    """The output before a widget's own. Its Markdown is for formats that take only the PNG from that one."""

    def __init__(self, still: Still) -> None:
        self._still, self._id = still, uuid.uuid4().hex

    def publish(self, news: str = "") -> None:
        """With `news`, which is also for readers who get no styles, rewrite the output where it stands."""
        if _kernels_shell() is None:
            return
        # A sanitiser drops the style, and then either attribute keeps the picture from showing twice.
        hidden = f'<div hidden="hidden" style="display: none">{self._still.page()}</div>'
        inside = (news and _paragraph(news)) + hidden
        data = {
            "text/html": f'<style>{_style()}</style><div class="rw-spare">{inside}</div>',
            "text/markdown": f"{self._still.markdown}\n\n{as_markdown(news)}".strip(),
            "text/plain": news,
        }
        publish_display_data(data, transient={"display_id": self._id}, update=bool(news))  # type: ignore[no-untyped-call]


class Saved:
    """Goes before the widget's class among the bases."""

    def _still(self) -> Still | None:
        """None if the widget has been closed."""
        raise NotImplementedError

    def _plain(self) -> str:
        return repr(self)

    def _published(self, spare: Spare) -> None:
        """For a widget that will have news."""

    def _repr_mimebundle_(self, **keywords: Any) -> Any:
        if getattr(self, "comm", None) is None or (still := self._still()) is None:
            return None
        # anywidget gives metadata too, which Colab needs. ipywidgets 8 gives none, and 7 has no such method.
        own = getattr(super(), "_repr_mimebundle_", dict)(**keywords)
        metadata = own[1] if isinstance(own, tuple) else {}
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}  # type: ignore[attr-defined]
        include, exclude = keywords.get("include") or [_VIEW], keywords.get("exclude") or []
        shown = [self] if _VIEW in include and _VIEW not in exclude else []
        return _with_still({_VIEW: view, "text/plain": self._plain()}, metadata, still, shown)

    if hasattr(ipywidgets.Widget, "_ipython_display_"):
        # ipywidgets 7 displays itself by this method, so that IPython would never ask for the picture.
        def _ipython_display_(self, **keywords: Any) -> None:
            if bundle := self._repr_mimebundle_():
                publish_display_data(*bundle)  # type: ignore[no-untyped-call]
                self._handle_displayed(**keywords)  # type: ignore[attr-defined]


def _with_still(data: dict[str, Any], metadata: dict[str, Any], still: Still, widgets: list[Saved]) -> Any:
    """The bundle of a widget's output, which IPython is about to publish. The spare goes out now."""
    data["text/html"] = still.page()
    if still.picture:
        data["image/png"], metadata["image/png"] = still.picture["png"], {"width": still.picture["width"]}
    # A program that captures a widget's output expects one, and not two.
    if widgets and not isinstance(getattr(_kernels_shell(), "display_pub", None), CapturingDisplayPublisher):
        (spare := Spare(still)).publish()
        for widget in widgets:
            widget._published(spare)
    return data, metadata


def _held(widget: Any) -> Iterator[Saved]:
    if isinstance(widget, ipywidgets.Box):
        for child in widget.children:
            yield from _held(child)
    elif isinstance(widget, Saved) and getattr(widget, "comm", None) is not None:
        yield widget


def _layout_bundle(box: Any) -> Any:
    """A layout's own bundle, with pictures if it holds widgets of ours and has no HTML of its own."""
    method = getattr(box, "_repr_mimebundle_", None)
    own = method and method(include=None, exclude=None)
    if not isinstance(own, dict) or _VIEW not in own or "text/html" in own or hasattr(box, "_repr_html_"):
        return own
    widgets = list(islice(_held(box), MOST_IN_A_LAYOUT))
    stills = [still for widget in widgets if (still := widget._still())]
    if not stills:
        return own
    plain = "\n".join(widget._plain() for widget in widgets)
    return _with_still(own | {"text/plain": plain}, {}, Still.stacked(*stills), widgets)


def _picture_layouts() -> None:
    """A widget is not told when a layout that holds it is displayed, so IPython's formatter has to look."""
    if (shell := _kernels_shell()) is not None:
        formatter = shell.display_formatter.mimebundle_formatter
        if ipywidgets.Box not in formatter:
            formatter.for_type(ipywidgets.Box, _layout_bundle)


def _kernels_shell() -> Any:
    shell = get_ipython()
    return shell if getattr(shell, "kernel", None) is not None else None


def _paragraph(text: str) -> str:
    return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>'


@cache
def _style() -> str:
    text = files("regwidget.widget").joinpath("spare.css").read_text(encoding="utf-8")
    return " ".join(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL).split())


_picture_layouts()

"""What a widget leaves in a notebook, for readers who have no kernel.

The widget's output holds a picture and a summary too, and a host without widgets shows those. But JupyterLab,
Quarto and nbconvert choose the widget even where they cannot draw it. For them a spare output goes before it,
hidden unless a rule of spare.css finds that the widget is dead. So a live widget has nothing to hide, and a
host that no rule knows shows nothing twice.
"""

import re
import uuid
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple, Self

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data

from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import as_markdown, headline, summary_markdown

_VIEW = "application/vnd.jupyter.widget-view+json"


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

    def page(self) -> str:
        picture = self.picture
        image = picture and (
            f'<img src="data:image/png;base64,{picture["png"]}" width="{picture["width"]}" '
            f'alt="{escape(picture["text"])}" style="max-width: 100%">'
        )
        hint = f'<p class="rw-saved-hint"><em>{self.hint}</em></p>'
        return f'<div class="rw-saved">{image or ""}{self.html}{hint}</div>'


class Spare:
    """The output before a widget's own. Its Markdown is for formats that take only the PNG from that one."""

    def __init__(self, still: Still) -> None:
        self._still, self._id = still, uuid.uuid4().hex

    def publish(self, news: str = "") -> None:
        """With `news`, which is also for readers who get no styles, rewrite the output where it stands."""
        if getattr(get_ipython(), "kernel", None) is None:  # type: ignore[no-untyped-call]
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

    model_id: str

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
        data = {
            _VIEW: {"version_major": 2, "version_minor": 0, "model_id": self.model_id},
            "text/plain": self._plain(),
            "text/html": still.page(),
        }
        if still.picture:
            data["image/png"], metadata["image/png"] = still.picture["png"], {"width": still.picture["width"]}
        (spare := Spare(still)).publish()
        self._published(spare)
        return data, metadata

    if hasattr(ipywidgets.Widget, "_ipython_display_"):
        # ipywidgets 7 displays itself by this method, so that IPython would never ask for the picture.
        def _ipython_display_(self, **keywords: Any) -> None:
            if bundle := self._repr_mimebundle_():
                publish_display_data(*bundle)  # type: ignore[no-untyped-call]
                self._handle_displayed(**keywords)  # type: ignore[attr-defined]


def _paragraph(text: str) -> str:
    return f'<p class="tex2jax_ignore mathjax_ignore">{escape(text)}</p>'


@cache
def _style() -> str:
    text = files("regwidget.widget").joinpath("spare.css").read_text(encoding="utf-8")
    return " ".join(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL).split())

"""A cell that stands in for `google.colab.output`.

Colab draws a third party's widget only if the output's metadata names a manager for it. Once that is enabled,
a hook adds the name to whatever is displayed. A cell's result passes no such hook.
"""

import sys
from types import SimpleNamespace

from IPython import get_ipython

WIDGET = "application/vnd.jupyter.widget-view+json"
widgets = SimpleNamespace(_installed_url=None)


def name_the_manager(message):
    if WIDGET in message["content"].get("data", {}):
        message["content"]["metadata"][WIDGET] = {"colab": {"custom_widget_manager": {"url": "stand-in"}}}
    return message


def enable():
    widgets._installed_url = "stand-in"
    get_ipython().display_pub.register_hook(name_the_manager)


sys.modules["google.colab.output"] = SimpleNamespace(enable_custom_widget_manager=enable, _widgets=widgets)

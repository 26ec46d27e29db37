"""The colours of the widget's light theme, for the renderers that have no style sheet."""

from regwidget.scene.roles import STYLES, Role, Tone

TONES: dict[Tone, str] = {"ink": "#1f2328", "muted": "#6e7781", "primary": "#0072b2", "secondary": "#b5418c"}
SELECTED = "#d55e00"
GRID = "#ececee"
GROUPS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7f3c8d", "#8c6d31", "#6e7781")


def colour(role: Role, group: int | None = None) -> str:
    return TONES[STYLES[role].tone] if group is None or group < 0 else GROUPS[group % len(GROUPS)]

"""The colours of the widget's light theme, for the renderers that have no style sheet."""

from regwidget.scene.roles import STYLES, Role, Tone

TONES: dict[Tone, str] = {"ink": "#22272e", "muted": "#646d78", "primary": "#1463b0", "secondary": "#b02a86"}
SELECTED = "#f5820b"
GRID = "#eceef1"
GROUPS = ("#0072b2", "#009e73", "#882255", "#56b4e9", "#999933", "#332288", "#cc79a7", "#666666")


def colour(role: Role, group: int | None = None) -> str:
    return TONES[STYLES[role].tone] if group is None or group < 0 else GROUPS[group % len(GROUPS)]

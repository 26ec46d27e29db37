import pytest

import regwidget as rw
from regwidget.design.focus import focus_columns


@pytest.mark.parametrize(
    ("terms", "focus", "names"),
    [
        ("income + type", "income", ["income"]),
        ("log(income) + type", "income", ["log(income)"]),
        ("sqrt(income) + type", "log(income)", ["sqrt(income)"]),
        ("income * type", "type[T.wc]", ["type[T.wc]"]),
        ("income * type", "type", ["type[T.prof]", "type[T.wc]"]),
        ("log(income) * education", "income:education", ["log(income):education"]),
        ("education", "income", []),
    ],
)
def test_the_focus_follows_a_term_that_is_rewritten(terms, focus, names):
    design = rw.diagnose(f"prestige ~ {terms}", rw.datasets.load("duncan"))._fit.design
    assert [design.names[column] for column in focus_columns(design, (focus,))] == names

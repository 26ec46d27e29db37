import pytest

import regwidget as rw


@pytest.mark.parametrize(
    "call",
    [
        lambda table: rw.diagnose("prestige ~ type", table),
        lambda table: rw.diagnose("prestige ~ income", table).remedy.add("type"),
        lambda table: rw.diagnose("prestige ~ 0 + income + education", table).collinearity,
        lambda table: rw.transform_predictors(
            table.assign(gappy=table.income.where(table.women > 0)), "gappy"
        ),
    ],
)
def test_a_warning_points_at_the_users_line(call):
    with pytest.warns(rw.RegwidgetWarning) as caught:
        call(rw.datasets.load("prestige"))
    assert {one.filename for one in caught} == {__file__}

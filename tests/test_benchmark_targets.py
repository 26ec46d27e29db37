"""The rows beside pyfixest and R must run unattended. Nothing is timed here."""

import pytest

from benchmarks import targets


@pytest.mark.slow
def test_the_absorbed_and_cox_rows_are_printed(capsys):
    targets.absorbed(20_000)
    targets.cox(500)
    printed = capsys.readouterr().out
    assert (printed.count("feols"), printed.count("coxph")) == (2, 1)

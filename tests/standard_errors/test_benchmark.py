"""The benchmark of these errors must run unattended. Nothing is timed here."""

from benchmarks import errors


def test_each_row_is_printed(capsys):
    errors.first_refits(errors.rows(3_000))
    assert capsys.readouterr().out.count("statsmodels") == 4

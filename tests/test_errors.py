"""Our errors are `ValueError`s, and no handler of those swallows or rewords them."""

import pytest

import regwidget as rw


def test_our_errors_are_value_errors(duncan):
    with pytest.raises(ValueError, match="no column 'incme'"):
        duncan.remedy.add("incme")
    assert issubclass(rw.RegwidgetError, ValueError)
    assert issubclass(rw.NotApplicable, rw.RegwidgetError)


def test_an_unknown_plot_is_still_an_attribute_error(duncan):
    assert not hasattr(duncan.plot, "residual")
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'residuals'"):
        duncan.plot.residual()


def test_the_advice_on_a_dollar_is_not_reworded(duncan):
    with pytest.raises(rw.RegwidgetError, match=r"name the column alone, as x for table\$x"):
        duncan.remedy.weight("1 / duncan$income")


def test_the_advice_to_install_pyarrow_is_not_reworded():
    class Table:
        def to_pandas(self):
            raise ImportError("No module named 'pyarrow'")

    with pytest.raises(rw.RegwidgetError, match=r"^Converting this table needs pyarrow"):
        rw.diagnose("y ~ x", Table())

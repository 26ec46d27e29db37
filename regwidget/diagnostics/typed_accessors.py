"""The accessors, under a name for which editors and type checkers read typed_accessors.pyi.

That stub spells out the methods. Beside accessors.py it would hide that module's own code from mypy.
"""

from regwidget.diagnostics.accessors import Accessor, plots, remedies, tests

__all__ = ["PlotAccessor", "RemedyAccessor", "TestAccessor", "plots", "remedies", "tests"]

# Not classes: where a property is annotated with one, IPython completes from it and not from the live object.
PlotAccessor = TestAccessor = RemedyAccessor = Accessor[object]

"""An analysis as Python that repeats it, and as a report."""

"""Fitted linear models of scikit-learn, alone or at the end of a pipeline."""

"""A package for each kind of model. Each registers its estimators, and `registry` chooses among them."""

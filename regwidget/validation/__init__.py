"""How well a model predicts cases that it was not fitted to."""

"""Panels of several plots side by side: which each kind of model has, and those that a user pins."""

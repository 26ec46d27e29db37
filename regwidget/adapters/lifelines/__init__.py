"""Cox models fitted by lifelines."""

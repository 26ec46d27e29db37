"""Results of linearmodels' `PanelOLS` and `IV2SLS`."""

"""Reading the input, and every kind of fit behind the one protocol of `fit.Fit`."""

# Case statistics, collinearity and their plots' coordinates, on the three sample models.
source("tests/reference/common.R")

describe <- function(model) {
  worst <- outlierTest(model, cutoff = Inf, n.max = 1)
  inflation <- as.matrix(vif(model))
  x <- model.matrix(model)
  w <- if (is.null(weights(model))) rep(1, nrow(x)) else weights(model)
  parts <- svd(scale(x * sqrt(w), center = FALSE, scale = sqrt(colSums(w * x^2))))
  list(
    hat = hatvalues(model), studentized = rstudent(model), cook = cooks.distance(model),
    dffits = dffits(model), covratio = covratio(model), dfbetas = unname(t(dfbetas(model)[, 2:3])),
    worst = list(label = names(worst$rstudent), values = c(worst$rstudent, worst$p, worst$bonf.p)),
    gvif = inflation[, 1], singular_values = parts$d,
    shares = prop.table(t(parts$v)^2 / parts$d^2, 2),
    x1_by_others = lm.wfit(x[, -2], x[, 2], w)$fitted.values
  )
}
values <- lapply(sample_models, describe)
values$no_intercept <- suppressWarnings(vif(lm(y ~ 0 + x1 + x2 + x3, sample_table)))
values$poisson <- vif(glm(x3 ~ x1 + x2 + g, poisson, sample_table, control = list(epsilon = 1e-14)))[, 1]
values$mixed <- vif(lme4::lmer(y ~ x1 + x2 + x3 + (1 | g), sample_table))
write_reference("influence_plots", values)

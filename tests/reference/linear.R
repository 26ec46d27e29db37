source("tests/reference/common.R")
library(sandwich)

describe <- function(model) {
  report <- summary(model)
  hat <- hatvalues(model)
  weights <- if (is.null(weights(model))) 1 else weights(model)
  groups <- sample_table[names(hat), "x3"]
  list(
    labels = names(hat),
    coefficients = unname(cbind(coef(report), confint(model))),
    cases = list(
      fitted = fitted(model), residual = residuals(model), pearson = residuals(model, "pearson"),
      standardized = rstandard(model), studentized = rstudent(model), hat = hat,
      deleted_residual = residuals(model) / (1 - hat), cook = cooks.distance(model),
      dffits = dffits(model), covratio = covratio(model)
    ),
    dfbeta = unname(dfbeta(model)),
    dfbetas = unname(dfbetas(model)),
    summary = list(
      n = nobs(model), df_residual = df.residual(model), sigma = report$sigma, r_squared = report$r.squared,
      adjusted_r_squared = report$adj.r.squared, f_statistic = unname(report$fstatistic[1]),
      press = sum(weights * (residuals(model) / (1 - hat))^2),
      log_likelihood = as.numeric(logLik(model)), aic = AIC(model)
    ),
    errors = c(
      sapply(c("HC0", "HC1", "HC2", "HC3"), function(type) unname(sqrt(diag(vcovHC(model, type)))), simplify = FALSE),
      list(cluster = unname(sqrt(diag(vcovCL(model, cluster = groups)))))
    )
  )
}

models <- c(sample_models, list(origin = lm(y ~ 0 + x1 + x2, sample_table)))
write_reference("linear", lapply(models, describe))

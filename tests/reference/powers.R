# Powers of the response and of predictors, and the plots that go with them.
source("tests/reference/common.R")
pdf(NULL)

estimate <- function(found) {
  tests <- sapply(0:1, function(power) testTransform(found, rep(power, length(found$lambda)))$LRT)
  list(power = found$lambda, std_error = sqrt(diag(vcov(found))), tests = tests)
}

# powerTransform centres the weighted residuals, which with weights or no intercept is not quite the likelihood.
# There the residual sum of squares is minimized directly.
response_power <- function(model, family) {
  if (is.null(weights(model)) && attr(terms(model), "intercept")) {
    return(estimate(powerTransform(model, family = family)))
  }
  y <- model.response(model.frame(model))
  deficit <- function(power) {
    z <- get(family)(y, power, jacobian.adjusted = TRUE)
    length(y) / 2 * log(deviance(lm(z ~ 0 + model.matrix(model), weights = weights(model))))
  }
  best <- optimize(deficit, c(-3, 3), tol = 1e-10)
  list(
    power = best$minimum, std_error = optimHess(best$minimum, deficit)[1]^-0.5,
    tests = 2 * (sapply(0:1, deficit) - best$objective)
  )
}

describe <- function(model) {
  table <- sample_table[rownames(model.frame(model)), ]
  x <- model.matrix(model)
  w <- if (is.null(weights(model))) rep(1, nrow(x)) else weights(model)
  rest <- function(values, columns = x) lm.wfit(columns, values, w)$residuals
  height <- function(power) -nrow(x) / 2 * log(sum(w * rest(bcPower(table$y, power, TRUE))^2))
  top <- optimize(height, c(-3, 3), maximum = TRUE, tol = 1e-10)
  end <- function(range) uniroot(function(k) top$objective - height(k) - qchisq(0.95, 1) / 2, range, tol = 1e-10)$root
  root <- lm(bcPower(table$y, 0.5, TRUE) ~ 0 + x, weights = w)
  constructed <- boxCoxVariable(table$y)
  tidwell <- table$x1 * log(table$x1)
  t_of <- function(added) coef(summary(lm(table$y ~ 0 + added + x, weights = w)))[1, 3]
  list(
    box_cox = response_power(model, "bcPower"),
    yeo_johnson = response_power(model, "yjPower"),
    interval = c(end(c(-3, top$maximum)), end(c(top$maximum, 5))),
    profile = sapply(c(-2, -0.55, 0, 0.35, 1, 2), height) - top$objective,
    pearson = residuals(root, "pearson"), standardized = rstandard(root),
    quantiles = qqnorm(rstandard(root), plot.it = FALSE)$x,
    constructed = rest(constructed), constructed_t = t_of(constructed),
    tidwell = rest(tidwell), tidwell_t = t_of(tidwell),
    inverse = inverseResponsePlot(model)$lambda[1]
  )
}
values <- lapply(sample_models, describe)
values$no_intercept <- response_power(lm(y ~ 0 + x1 + x2, sample_table), "bcPower")
values$predictors <- estimate(powerTransform(cbind(x1, x2, z) ~ 1, sample_table))
values$predictors_yeo_johnson <- estimate(powerTransform(cbind(x2, gappy) ~ 1, sample_table, family = "yjPower"))
values$mixed <- powerTransform(lme4::lmer(y ~ x1 + x2 + x3 + (1 | g), sample_table))$lambda

# A response of both signs. powerTransform stops short of the joint maximum here, so optim finishes the search.
sample_table$v <- sample_table$y^2 / 30 - 8
values$both_signs <- estimate(powerTransform(lm(v ~ x1 + x2 + x3, sample_table), family = "yjPower"))
deficit <- function(point) {
  sample_table$r <- as.vector(bcnPower(sample_table$v, point[1], TRUE, point[2]))
  20 * log(deviance(lm(r ~ x1 + x2 + x3, sample_table)))
}
best <- optim(c(0.6, 9), deficit, control = list(reltol = 1e-15), hessian = TRUE)
values$negatives <- list(
  power = best$par[1], gamma = best$par[2], std_error = sqrt(solve(best$hessian)[1, 1]),
  tests = sapply(0:1, function(power) 2 * (deficit(c(power, best$par[2])) - best$value))
)
write_reference("powers", values)

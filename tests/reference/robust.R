source("tests/reference/common.R")
suppressMessages({
  library(MASS)
  library(sandwich)
})

# The sample, with two wild responses.
table <- sample_table
table$y[c(3, 17)] <- table$y[c(3, 17)] + c(40, -25)

# The derivative of the estimating equations. sandwich's own differs where a bisquare's psi' is negative.
signed_bread <- function(model) {
  x <- model.matrix(model)
  nrow(x) * model$s * solve(crossprod(x, x * model$psi(residuals(model) / model$s, deriv = 1)))
}

describe <- function(formula, psi, weighted = FALSE) {
  table$prior <- if (weighted) table$w else 1
  model <- rlm(formula, table, weights = prior, psi = psi, acc = 1e-13, maxit = 1000)
  rows <- table[names(residuals(model)), ]
  rows$last <- model$w * rows$prior
  step <- lm(formula, rows, weights = last)
  used <- rows$last > 0
  list(
    estimate = unname(coef(model)), std_error = unname(coef(summary(model))[, 2]), sigma = model$s,
    robust_weight = model$w, hat = replace(0 * rows$last, used, hatvalues(step)),
    cook = if (all(used)) unname(cooks.distance(step)) else NA,
    HC0 = if (weighted) NA else unname(sqrt(diag(sandwich(model, bread. = signed_bread))))
  )
}
each <- function(psi) {
  list(
    plain = describe(y ~ x1 + x2 + x3, psi), weighted = describe(y ~ x1 + x2 + x3, psi, TRUE),
    factors = describe(y ~ x1 + log(x2) + gappy + g, psi)
  )
}
write_reference("robust", list(huber = each(psi.huber), bisquare = each(psi.bisquare)))

source("tests/reference/common.R")
suppressMessages(library(robustbase))

# lmrob's search is random. This many starts find the same minimum from any seed.
control <- lmrob.control(
  nResample = 5000, best.r.s = 20, k.max = 5000, max.it = 5000, refine.tol = 1e-11, rel.tol = 1e-11, seed = NULL
)
describe <- function(formula, table, weighted = FALSE) {
  set.seed(1)
  table$prior <- if (weighted) table$w else 1
  model <- lmrob(formula, table, weights = prior, control = control)
  list(
    estimate = unname(coef(model)), std_error = unname(sqrt(diag(vcov(model, complete = FALSE)))),
    sigma = model$scale, robust_weight = round(unname(model$rweights), 7)
  )
}

# The sample, with two wild responses.
wild <- sample_table
wild$y[c(3, 17)] <- wild$y[c(3, 17)] + c(40, -25)

write_reference("mm", list(
  starsCYG = describe(log.light ~ log.Te, starsCYG),
  hbk = describe(Y ~ X1 + X2 + X3, hbk),
  wood = describe(y ~ x1 + x2 + x3 + x4 + x5, wood),
  phones = describe(calls ~ year, as.data.frame(MASS::phones)),
  stackloss = describe(stack.loss ~ Air.Flow + Water.Temp + Acid.Conc., stackloss),
  Duncan = describe(prestige ~ income + education + type, Duncan),
  Davis = describe(repwt ~ weight * sex, Davis),
  education = describe(Y ~ X1 + X2 + X3 + factor(Region), education),
  InsectSprays = describe(sqrt(count) ~ spray, InsectSprays),
  plain = describe(y ~ x1 + x2 + x3, wild),
  weighted = describe(y ~ x1 + x2 + x3, wild, TRUE),
  factors = describe(y ~ x1 + log(x2) + gappy + g, wild),
  offset = describe(y ~ x1 + x2 + offset(x3), wild),
  origin = describe(y ~ 0 + x1 + x2, wild)
))

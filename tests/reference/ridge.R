source("tests/reference/common.R")
suppressMessages(library(mgcv))
data("birthwt", "quine", package = "MASS")

# mgcv minimizes the deviance plus sp times the sum of the squared slopes.
ridge <- function(y, x, family, sp) {
  x <- as.matrix(x)
  control <- gam.control(epsilon = 1e-12, scalePenalty = FALSE)
  fit <- gam(y ~ x, family = family, paraPen = list(x = list(diag(ncol(x)), sp = sp)), control = control)
  list(
    estimates = unname(coef(fit)), hat = unname(fit$hat), effective_df = sum(fit$hat),
    deviance = deviance(fit), cook = unname(cooks.distance(fit))
  )
}

write_reference("ridge", list(
  prestige = ridge(Prestige$prestige, Prestige[c("income", "education", "women")], gaussian(), 50),
  birthwt = ridge(birthwt$low, birthwt[c("age", "lwt", "smoke", "ht")], binomial(), 4),
  quine = ridge(quine$Days, model.matrix(~ Eth + Sex + Age + Lrn, quine)[, -1], poisson(), 2 * nrow(quine))
))

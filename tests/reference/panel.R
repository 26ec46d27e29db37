source("tests/reference/common.R")
library(nlme)

# Grunfeld's firms, with some years missing.
data("Grunfeld", package = "AER")
firms <- Grunfeld[-c(5, 6, 47, 100, 101, 163), ]
firms$sector <- (as.integer(firms$firm) - 1) %/% 2
firms$when <- firms$year + (firms$year %% 3) / 4

numbers <- function(m, estimate) {
  list(
    estimate = unname(estimate), std_error = unname(sqrt(diag(vcov(m)))),
    rho = unname(coef(m$modelStruct$corStruct, FALSE)), log_likelihood = c(logLik(m))
  )
}
of_gls <- function(correlation) {
  control <- glsControl(msTol = 1e-14, tolerance = 1e-12)
  m <- gls(invest ~ value + capital, firms, correlation, method = "ML", control = control)
  numbers(m, coef(m))
}
nested <- lme(log(invest) ~ log(value), firms, ~ 1 | sector, corCAR1(0.5, form = ~ year | sector / firm))

write_reference("panel", list(
  firms = as.list(firms),
  ar1 = of_gls(corAR1(0.5, form = ~ year | firm)),
  car1 = of_gls(corCAR1(0.5, form = ~ when | firm)),
  nested = numbers(nested, fixef(nested))
))

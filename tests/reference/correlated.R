source("tests/reference/common.R")
library(nlme)

# A series with gaps, in shuffled rows.
set.seed(11)
n <- 60
year <- sort(sample(80, n))
series <- data.frame(year = year, when = year + runif(n, 0, 0.7), x = rnorm(n), w = runif(n, 0.5, 3))
series$y <- 10 + series$x + arima.sim(list(ar = 0.7), 80)[year]
series$swinging <- series$x + arima.sim(list(ar = -0.6), 80)[year]
series <- round(series[sample(n), ], 3)
ordered <- transform(series[order(series$year), ], v = 1 / w, row = seq_len(n))

of_gls <- function(formula, data, correlation, ...) {
  m <- gls(formula, data, correlation, method = "ML", control = glsControl(msTol = 1e-14, tolerance = 1e-12), ...)
  list(
    estimate = unname(coef(m)), std_error = unname(sqrt(diag(vcov(m)))), p_value = unname(summary(m)$tTable[, 4]),
    sigma = m$sigma, rho = unname(coef(m$modelStruct$corStruct, FALSE)), log_likelihood = c(logLik(m)), aic = AIC(m),
    whitened = unname(residuals(m, type = "normalized")[1:8] * m$sigma)
  )
}

write_reference("correlated", list(
  series = as.list(series),
  ar1 = of_gls(y ~ x, ordered, corAR1(0.3, form = ~year)),
  negative = of_gls(swinging ~ x, ordered, corAR1(-0.3, form = ~year)),
  car1 = of_gls(y ~ x, ordered, corCAR1(form = ~when)),
  weighted = of_gls(y ~ x, ordered, corCAR1(form = ~when), weights = ~v),
  gaps = of_gls(y ~ x, ordered[-c(10, 11, 30), ], corAR1(0.3, form = ~row)),
  hartnagel = of_gls(fconvict ~ tfr + partic + degrees + mconvict, Hartnagel, corAR1())
))

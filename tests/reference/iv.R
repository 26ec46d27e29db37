source("tests/reference/common.R")
suppressMessages(library(AER))
data("CigarettesSW", "PSID1976", "Fatalities", package = "AER")

# AER has Sargan's test under any errors. Hansen's J is the criterion of two-step GMM, from its definition.
hansen <- function(model, cluster) {
  roots <- sqrt(if (is.null(weights(model))) 1 else weights(model))
  x <- roots * model.matrix(model, "regressors")
  z <- roots * model.matrix(model, "instruments")
  y <- roots * model$y
  weight <- solve(crossprod(rowsum(z * roots * residuals(model), cluster)), tol = 0)
  zx <- crossprod(z, x)
  b <- solve(t(zx) %*% weight %*% zx, t(zx) %*% weight %*% crossprod(z, y))
  moments <- crossprod(z, y - x %*% b)
  drop(t(moments) %*% weight %*% moments)
}

# What summary(diagnostics = TRUE) shows, without its Wald test, which fails among many dummies.
# Rows: each first stage, Wu-Hausman, Sargan. Columns: df, df of the denominator, statistic, p.
diagnostics <- function(model, ...) unname(AER:::ivdiag(model, ...))

describe <- function(model, cluster) {
  hc1 <- function(fit) vcovHC(fit, type = "HC1")
  clustered <- function(fit) vcovCL(fit, cluster = cluster, type = "HC1")
  error <- function(covariance) unname(sqrt(diag(covariance)))
  list(
    names = names(coef(model)), estimate = unname(coef(model)), std_error = error(vcov(model)),
    p_value = unname(coef(summary(model))[, 4]), n = nobs(model), sigma = model$sigma,
    r_squared = summary(model)$r.squared, HC1 = error(vcovHC(model, type = "HC1")),
    cluster = error(vcovCL(model, cluster = cluster, type = "HC1")),
    tests = list(
      classical = diagnostics(model), HC1 = diagnostics(model, vcov. = hc1),
      cluster = diagnostics(model, vcov. = clustered)
    ),
    hansen = list(HC1 = hansen(model, seq_along(cluster)), cluster = hansen(model, cluster))
  )
}

cigarettes <- ivreg(
  log(packs) ~ log(income / population / cpi) + log(price / cpi) |
    log(income / population / cpi) + I((taxs - tax) / cpi) + I(tax / cpi),
  data = CigarettesSW
)
working <- subset(PSID1976, participation == "yes")
wages <- ivreg(
  log(wage) ~ experience + I(experience^2) + education |
    experience + I(experience^2) + meducation + feducation,
  data = working
)
# Weighted, with two endogenous terms, a factor among the instruments and a missing value.
deaths <- ivreg(
  I(1e4 * fatal / pop) ~ jail + beertax + unemp | jail + baptist + dry + year,
  data = Fatalities, weights = pop
)
# An unbalanced panel, in which each firm's first two years have no lags.
data("EmplUK", package = "plm")
lagged <- function(k) ave(log(EmplUK$wage), EmplUK$firm, FUN = function(v) c(rep(NA, k), head(v, -k)))
firms <- transform(EmplUK, lag1 = lagged(1), lag2 = lagged(2))
jobs <- ivreg(log(emp) ~ log(capital) + log(wage) | log(capital) + lag1 + lag2, data = firms)

# Absorbed effects, as dummies in both stages.
with_dummies <- function(model) {
  slopes <- !grepl("^factor|Intercept", names(coef(model)))
  under <- function(vcov.) list(
    slopes = unname(coeftest(model, vcov. = vcov.)[slopes, 1:2]), tests = diagnostics(model, vcov. = vcov.)
  )
  list(
    classical = under(NULL), HC1 = under(function(fit) vcovHC(fit, type = "HC1")), n = nobs(model),
    sigma = model$sigma, r_squared = summary(model)$r.squared
  )
}
data("Crime", package = "plm")
absorbed <- lapply(list(
  deaths = ivreg(
    I(1e4 * fatal / pop) ~ jail + unemp + factor(state) + factor(year) | . - unemp + emppop + gsp,
    data = Fatalities, weights = pop
  ),
  crime = ivreg(
    lcrmrte ~ lprbconv + ldensity + lpolpc + factor(county) + factor(year) | . - lpolpc + ltaxpc + lmix,
    data = Crime
  ),
  jobs = ivreg(
    log(emp) ~ log(capital) + log(wage) + factor(firm) | . - log(wage) + lag1 + lag2,
    data = subset(firms, year < 1981 | firm > 40)
  )
), with_dummies)

write_reference("iv", list(
  cigarettes = describe(cigarettes, CigarettesSW$state), wages = describe(wages, working$age),
  deaths = describe(deaths, na.omit(Fatalities)$state), jobs = describe(jobs, na.omit(firms)$firm),
  absorbed = absorbed
))

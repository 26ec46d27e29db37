source("tests/reference/common.R")
suppressMessages(library(AER))
data("CigarettesSW", "PSID1976", "Fatalities", package = "AER")

describe <- function(model, cluster) {
  error <- function(covariance) unname(sqrt(diag(covariance)))
  list(
    names = names(coef(model)), estimate = unname(coef(model)), std_error = error(vcov(model)),
    p_value = unname(coef(summary(model))[, 4]), n = nobs(model), sigma = model$sigma,
    r_squared = summary(model)$r.squared, HC1 = error(vcovHC(model, type = "HC1")),
    cluster = error(vcovCL(model, cluster = cluster, type = "HC1"))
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
write_reference("iv", list(
  cigarettes = describe(cigarettes, CigarettesSW$state), wages = describe(wages, working$age),
  deaths = describe(deaths, na.omit(Fatalities)$state)
))

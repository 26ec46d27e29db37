source("tests/reference/common.R")
library(sandwich)
data("Fatalities", package = "AER")
data("EmplUK", "Males", package = "plm")
data("epil", package = "MASS")
data("grouseticks", package = "lme4")

# The models of tests/estimators/absorbed/models.py, with dummies. `slopes` counts the coefficients before them.
describe <- function(model, slopes) {
  own <- 1 + seq_len(slopes)
  table <- coef(summary(model))[own, , drop = FALSE]
  error <- function(type) I(unname(sqrt(diag(suppressWarnings(vcovHC(model, type = type))))[own]))
  some <- round(seq(1, nobs(model), length.out = 25))
  list(
    estimate = I(unname(table[, 1])), std_error = I(unname(table[, 2])), p_value = I(unname(table[, 4])),
    n = nobs(model), df_residual = df.residual(model), aic = AIC(model), HC1 = error("HC1"),
    some = some - 1, hat = unname(hatvalues(model)[some]), studentized = unname(rstudent(model)[some]),
    fitted = unname(fitted(model)[some])
  )
}
counts <- function(formula, table, family = poisson) {
  rough <- glm(formula, family, table, control = list(epsilon = 1e-13))
  glm(formula, family, cbind(table[names(fitted(rough)), ], eta = rough$linear.predictors), etastart = eta)
}
with_events <- function(table, response, group) table[ave(table[[response]], table[[group]]) > 0, ]

deaths <- lm(I(1e4 * fatal / pop) ~ beertax + unemp + jail + state + year, Fatalities, weights = pop)
firms <- lm(log(emp) ~ log(wage) + log(capital) + factor(firm) + factor(sector):factor(year), EmplUK)
men <- lm(wage ~ union + married + I(residence == "south") + factor(nr) + factor(year) + industry, Males[1:1200, ])
teenagers <- counts(nfatal1517 ~ beertax + unemp + jail + state + year + offset(log(pop1517)), Fatalities)
seizures <- counts(y ~ period + V4 + factor(subject), with_events(epil, "y", "subject"), quasipoisson)
ticks <- counts(TICKS ~ YEAR + LOCATION, with_events(grouseticks, "TICKS", "LOCATION"))
write_reference("absorbed", list(
  deaths = describe(deaths, 3), firms = describe(firms, 2), men = describe(men, 3),
  teenagers = describe(teenagers, 3), seizures = describe(seizures, 2), ticks = describe(ticks, 2)
))

source("tests/reference/common.R")
suppressMessages({
  library(ordinal)
  library(sandwich)
})

data(housing, package = "MASS")
data(survey, package = "MASS")
survey$Smoke <- ordered(survey$Smoke, c("Never", "Occas", "Regul", "Heavy"))
soup$GENDER <- relevel(soup$GENDER, "Female")
survey$Height <- (survey$Height - 170) / 10  # or nominal_test does not converge
wine$shift <- as.integer(wine$judge) / 10

describe <- function(formula, table, ...) {
  table <- table[complete.cases(table[all.vars(formula)]), ]
  model <- do.call(clm, list(formula, data = table, gradTol = 1e-8, ...))
  thresholds <- seq_along(model$alpha)
  order <- c(seq_along(coef(model))[-thresholds], thresholds)
  predictors <- head(table[all.vars(formula)[-1]], 5)
  shares <- predict(model, predictors, se.fit = TRUE, interval = TRUE)
  nominal <- suppressWarnings(nominal_test(model))[-1, ]
  list(
    estimate = unname(coef(model)[order]),
    std_error = unname(sqrt(diag(vcov(model)))[order]),
    log_likelihood = model$logLik,
    aic = AIC(model),
    probability = head(fitted(model), 8),
    predicted = lapply(shares, unname),
    nominal = list(statistic = nominal$LRT, df = nominal$Df, p_value = nominal$`Pr(>Chi)`),
    anova = drop1(model, test = "Chisq")$LRT[-1]
  )
}

# clm has no scores for sandwich, and polr has.
sandwiches <- function(formula, table, cluster) {
  table$.cluster <- table[[cluster]]
  model <- MASS::polr(formula, table, Hess = TRUE, control = list(reltol = 1e-15))
  list(
    HC0 = unname(sqrt(diag(sandwich(model)))),
    cluster = unname(sqrt(diag(vcovCL(model, cluster = table$.cluster, type = "HC1"))))
  )
}

by_link <- sapply(c("logit", "probit", "cloglog", "loglog"), simplify = FALSE, function(link) {
  describe(rating ~ temp + contact, wine, link = link)
})
shifted <- clm(rating ~ temp + contact + offset(shift), data = wine, gradTol = 1e-8)

write_reference("ordinal", c(by_link, list(
  housing = describe(Sat ~ Infl + Type + Cont, housing, weights = quote(Freq)),
  wvs = describe(poverty ~ religion + degree + country + age + gender, WVS),
  soup = describe(SURENESS ~ PROD + DAY + GENDER, soup, link = "probit"),
  survey = describe(Smoke ~ Sex + Height + Pulse, survey),
  offset = list(estimate = unname(coef(shifted)[c(5, 6, 1:4)]), log_likelihood = shifted$logLik),
  sandwich = sandwiches(rating ~ temp + contact, wine, "judge")
)))

# CR2, Newey-West, and added-term tests with robust errors. Each entry says which model it is of.
source("tests/reference/common.R")
suppressMessages({library(AER); library(clubSandwich); library(plm)})

# clubSandwich takes an eigenvalue for zero below 1e-12, whatever the scale. With counts and a dummy for each
# cluster, rounding error is above that, and moves the df in the fourth digit. There the limit is made relative.
own_power <- clubSandwich:::matrix_power
relative_power <- function(x, p, ...) own_power(x / max(x), p, ...) * max(x)^p
use_power <- function(power) assignInNamespace("matrix_power", power, "clubSandwich")

fitted_model <- function(case, formula = case$r_formula) {
  if (is.null(formula)) formula <- case$formula
  table <- case$rows
  table$.w <- if (is.null(case$weights)) 1 else table[[case$weights]]
  formula <- as.formula(formula)
  environment(formula) <- environment()
  if (grepl("|", deparse1(formula), fixed = TRUE)) return(ivreg(formula, data = table, weights = .w))
  if (is.null(case$family)) return(lm(formula, table, weights = .w))
  family <- if (case$family == "gamma") Gamma() else get(case$family)()
  model <- glm(formula, family, table, weights = .w, control = list(epsilon = 1e-15, maxit = 100))
  update(model, start = coef(model))  # so that the working weights are those at the estimates
}
model <- function(package, data, formula, ...) {
  rows <- as.data.frame(get(data(list = data, package = package)[1]))
  case <- list(package = package, data = data, formula = formula, ...)
  used <- c(all.vars(as.formula(if (is.null(case$r_formula)) formula else case$r_formula)), case$cluster)
  c(case, list(rows = droplevels(rows[complete.cases(rows[used]), ])))
}
described <- function(case, values) c(case[setdiff(names(case), c("rows", "r_formula"))], values)

cr2 <- function(case) {
  if (!is.null(case$family) && !is.null(case$slopes)) use_power(relative_power)
  on.exit(use_power(own_power))
  m <- fitted_model(case)
  covariance <- vcovCR(m, case$rows[[case$cluster]], "CR2")
  kept <- if (is.null(case$slopes)) seq_along(coef(m)) else 1 + seq_len(case$slopes)
  table <- coef_test(m, covariance, coefs = kept)
  joint <- Wald_test(m, constrain_zero(case$tested), covariance, test = "HTZ")
  described(case, list(
    std_error = table$SE, df = table$df_Satt, p_value = table$p_Satt,
    joint = c(joint$Fstat, joint$df_num, joint$df_denom, joint$p_val)
  ))
}
deaths <- c("beertax", "unemp")
air <- function(...) model("datasets", "airquality", "Ozone ~ Wind + Temp + Solar.R", ...)
roads <- function(formula, ...) model("AER", "Fatalities", formula, tested = deaths, ...)
absorbed <- function(response, ...) roads(
  paste(response, "~ beertax + unemp + jail | state + year"), slopes = 3,
  r_formula = paste(response, "~ beertax + unemp + jail + state + year"), ...
)
instrumented <- function(...) roads(
  "fatal ~ unemp + jail | beertax ~ baptist + mormon", cluster = "state",
  r_formula = "fatal ~ unemp + jail + beertax | unemp + jail + baptist + mormon", ...
)
small <- list(
  air = air(cluster = "Month", tested = c("Wind", "Temp")),
  air_weighted = air(cluster = "Month", weights = "Day", tested = c("Wind", "Temp")),
  air_gamma = air(cluster = "Day", family = "gamma", tested = c("Wind", "Temp")),
  children = model("nlme", "Oxboys", "height ~ age + I(age^2)", cluster = "Subject", tested = c("age", "I(age^2)")),
  wages = model("AER", "CPS1985", "log(wage) ~ education + age", cluster = "experience", tested = c("education", "age")),
  many = model("AER", "CASchools", "read ~ lunch + english", cluster = "teachers", weights = "students", tested = c("lunch", "english")),
  dummies = roads("fatal ~ beertax + unemp + jail + state", cluster = "state", slopes = 3),
  weighted_dummies = roads("fatal ~ beertax + unemp + jail + state", cluster = "state", weights = "income", slopes = 3),
  poisson = roads("nfatal1517 ~ beertax + unemp + jail", cluster = "year", family = "poisson"),
  poisson_dummies = roads("nfatal1517 ~ beertax + unemp + jail + state", cluster = "state", family = "poisson", slopes = 3),
  logistic = model("MASS", "birthwt", "low ~ lwt + smoke", cluster = "age", family = "binomial", tested = c("lwt", "smoke")),
  iv = instrumented(),
  iv_weighted = instrumented(weights = "income"),
  absorbed = absorbed("fatal", cluster = "state"),
  absorbed_weighted = absorbed("fatal", cluster = "state", weights = "income"),
  absorbed_crossed = absorbed("fatal", cluster = "drinkage"),
  absorbed_poisson = absorbed("nfatal1517", cluster = "state", family = "poisson")
)

hac <- function(case) {
  m <- fitted_model(case)
  table <- coeftest(m, NeweyWest(m, lag = case$lags, prewhite = FALSE))
  described(case, list(std_error = unname(table[, 2]), p_value = unname(table[, 4])))
}
serial <- list(
  air = air(lags = 4),
  weighted = air(lags = 1, weights = "Day"),
  none = air(lags = 0),
  poisson = air(lags = 7, family = "poisson"),
  longley = model("datasets", "longley", "Employed ~ GNP + Unemployed", lags = 2),
  iv = model("datasets", "longley", "Employed ~ Unemployed | GNP ~ Population", lags = 3,
             r_formula = "Employed ~ Unemployed + GNP | Unemployed + Population"),
  revenue = model("datasets", "freeny", "y ~ price.index + income.level", lags = 3)
)

data("Grunfeld", package = "plm")
panel <- function(rows, covariance, model = "pooling") unname(sqrt(diag(covariance(
  plm(inv ~ value + capital, rows, index = c("firm", "year"), model = model), maxlag = 3
))))

added <- function(case) {
  m <- fitted_model(case)
  case$rows$eta <- if (is.null(case$family)) fitted(m) else m$linear.predictors
  errors <- list(
    HC3 = function(m) vcovHC(m, "HC3"),
    cluster = function(m) vcovCL(m, case$rows[[case$cluster]], type = "HC1"),
    HAC = function(m) NeweyWest(m, lag = 3, prewhite = FALSE),
    CR2 = function(m) as.matrix(vcovCR(m, case$rows[[case$cluster]], "CR2"))
  )
  with_more <- function(terms) fitted_model(case, paste(case$formula, "+", terms))
  last_t <- function(m, of) unname(tail(coef(m) / sqrt(diag(of(m))), 1))
  wald <- function(larger, smaller, of) waldtest(larger, smaller, vcov = of(larger), test = "Chisq")$Chisq[2]
  x <- case$term
  described(case, list(tests = lapply(errors, function(of) list(
    curvature = last_t(with_more(sprintf("I(%s^2)", x)), of),
    tukey = last_t(with_more("I(eta^2)"), of),
    box_tidwell = last_t(with_more(sprintf("I(%s * log(%s))", x, x)), of),
    reset = wald(with_more("I(eta^2) + I(eta^3)"), m, of),
    nonlinearity = {
      knots <- quantile(case$rows[[x]], 1:3 / 4)
      bends <- splines::ns(case$rows[[x]], knots = knots)[, -4]
      case$rows[c("b1", "b2", "b3")] <<- as.data.frame(bends)
      wald(with_more("b1 + b2 + b3"), m, of)
    }
  ))))
}
curved <- list(
  air = air(cluster = "Day", term = "Wind"),
  weighted = air(cluster = "Day", term = "Temp", weights = "Month"),
  poisson = air(cluster = "Day", term = "Wind", family = "poisson"),
  logistic = model("MASS", "birthwt", "low ~ lwt + smoke", cluster = "age", family = "binomial", term = "lwt")
)

write_reference("standard_errors", list(
  cr2 = lapply(small, cr2),
  hac = lapply(serial, hac),
  panel = list(
    within = panel(Grunfeld, vcovNW),
    absorbed = panel(Grunfeld[-c(5, 6, 47, 100, 101, 163), ], vcovNW, "within"),
    gaps = panel(Grunfeld[-c(5, 6, 47, 100, 101, 163), ], vcovNW)
  ),
  added = lapply(curved, added)
))

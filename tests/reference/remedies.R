source("tests/reference/common.R")
suppressMessages({
  library(sandwich)
  library(splines)
})
table <- sample_table
table$site <- rep(1:8, length.out = nrow(table))
table$count <- round(table$y)
both <- function(fit) list(estimate = unname(coef(fit)), std_error = unname(sqrt(diag(vcov(fit)))))
errors <- function(covariance) unname(sqrt(diag(covariance)))

sandwiches <- function(fit) c(
  sapply(c("HC0", "HC1", "HC2", "HC3"), function(type) errors(vcovHC(fit, type = type)), simplify = FALSE),
  list(cluster = errors(vcovCL(fit, cluster = table[names(resid(fit)), "site"], type = "HC1")))
)

# Two cycles of a gamma regression of the squared residuals, on the columns or on their logs.
estimated <- function(rows, terms = NULL) {
  w <- rep(1, nrow(rows))
  for (cycle in 1:2) {
    fit <- lm(y ~ x1 + x2 + x3, cbind(rows, v = w), weights = v)
    x <- if (is.null(terms)) cbind(fitted(fit)) else as.matrix(rows[terms])
    squares <- resid(fit)^2
    forms <- lapply(list(x, log(x)), function(x) {
      start <- c(log(mean(squares)), rep(0, ncol(x)))
      fitted(glm(squares ~ x, family = Gamma("log"), start = start, control = list(epsilon = 1e-15, maxit = 500)))
    })
    w <- 1 / forms[[which.min(sapply(forms, function(v) sum(log(v))))]]
  }
  both(lm(y ~ x1 + x2 + x3, cbind(rows, v = w), weights = v))
}

write_reference("remedies", list(
  sandwich = lapply(c(sample_models, list(poisson = glm(count ~ x1 + x2, poisson, table, epsilon = 1e-14))), sandwiches),
  formulas = list(
    log = both(lm(log(y) ~ x1 + x2 + x3, table)),
    inverse = both(lm(I(1 / y) ~ x1 + x2 + x3, table)),
    yeo_johnson = both(lm(yjPower(y, 0.3) ~ x1 + x2 + x3, table)),
    negative = both(lm(bcnPower(y, 0.25, gamma = 2) ~ x1 + x2 + x3, table)),
    freeman_tukey = both(lm(I(sqrt(y) + sqrt(y + 1)) ~ x1 + x2 + x3, table)),
    predictor = both(lm(y ~ x1 + I(x2^(1 / 3)) + x3, table)),
    polynomial = both(lm(y ~ poly(x1, 3) + x2 + x3, table)),
    spline = both(lm(y ~ bs(x1, df = 5) + x2 + x3, table)),
    interaction = both(lm(y ~ x1 + x2 + x3 + x1:x2, table)),
    dropped = both(lm(y ~ x1 + x3, table)),
    weighted = both(lm(y ~ x1 + x2 + x3, table, weights = 1 / x2)),
    gamma = both(glm(y ~ x1 + x2 + x3, Gamma("log"), table, epsilon = 1e-14))
  ),
  estimated = list(fitted = estimated(table), terms = estimated(table, c("x1", "x2")), deleted = estimated(table[-(1:3), ]))
))

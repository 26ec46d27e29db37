source("tests/reference/common.R")
suppressMessages({
  library(MASS)
  library(effects)
  library(sandwich)
})
pdf(NULL)

# A generated table, kept in the output. Its means are far enough inside their ranges for every link.
set.seed(7)
n <- 60
rows <- data.frame(
  x = round(runif(n, 1, 3), 2), z = round(rnorm(n), 2), g = factor(rep(c("a", "b", "c"), 20)),
  w = sample(1:4, n, TRUE), trials = sample(8:20, n, TRUE), time = round(runif(n, 1, 2), 2)
)
mean <- with(rows, 4 + 2 * x + 0.5 * z + (g == "b"))
rows$binary <- rbinom(n, 1, plogis(rows$x - 2 + 0.5 * rows$z))
rows$hits <- rbinom(n, rows$trials, mean / 25)
rows$count <- rpois(n, mean)
rows$spread <- rnbinom(n, mu = mean, size = 3)
rows$size <- round(rgamma(n, 8, 8 / mean), 2)

tight <- glm.control(1e-15, 500)
fit <- function(response, family, link, weighted = FALSE, more = "") {
  formula <- as.formula(paste(response, "~ x + z + g", more))
  arguments <- list(formula, data = rows, control = tight, weights = if (weighted) rows$w)
  suppressWarnings(if (family == "negative_binomial") {
    do.call(glm.nb, c(arguments, link = link, start = list(c(make.link(link)$linkfun(8), 0, 0, 0, 0))))
  } else {
    maker <- switch(family, gamma = Gamma, inverse_gaussian = inverse.gaussian, get(family))
    chosen <- do.call(maker, list(link))
    start <- c(chosen$linkfun(if (grepl("binomial", family)) 0.35 else 8), 0, 0, 0, 0)
    model <- do.call(glm, c(arguments, family = list(chosen), start = list(start)))
    # R stops on the deviance, which settles long before the coefficients do.
    for (again in 1:25) {
      model <- do.call(glm, c(arguments, family = list(model$family), start = list(coef(model))))
    }
    model
  })
}

shown <- c(1, 2, 30)
describe <- function(response, family, link, weighted = FALSE, more = "") {
  model <- fit(response, family, link, weighted, more)
  estimated <- !family %in% c("binomial", "poisson", "negative_binomial")
  # Anova takes no starting values, and with some links R finds none of its own.
  tests <- tryCatch(suppressWarnings(Anova(model, test.statistic = if (estimated) "F" else "LR")), error = function(e) NULL)
  pick <- function(values) unname(values[shown])
  list(
    formula = paste(response, "~ x + z + g", more), family = family, link = link, weighted = weighted,
    estimate = unname(coef(model)), std_error = unname(coef(summary(model))[, 2]),
    p_value = unname(coef(summary(model))[, 4]),
    summary = Filter(function(value) length(value) && !is.na(value), list(
      deviance = deviance(model), null_deviance = model$null.deviance, aic = model$aic,
      dispersion = summary(model)$dispersion, theta = model$theta
    )),
    cases = c(list(
      working = pick(residuals(model, "working")), pearson = pick(residuals(model, "pearson")),
      standardized = pick(rstandard(model, type = "pearson")), standardized_deviance = pick(rstandard(model)),
      hat = pick(hatvalues(model)), cook = pick(cooks.distance(model))
    ), if (family != "negative_binomial") list(studentized = pick(rstudent(model)))),
    anova = tests[1:3, if (estimated) "F value" else "LR Chisq"], anova_p = tests[1:3, length(tests)]
  )
}

two <- "cbind(hits, trials - hits)"
each <- function(response, family, links) lapply(links, function(link) describe(response, family, link))
models <- c(
  each("binary", "binomial", c("logit", "probit", "cloglog", "cauchit")),
  each(two, "binomial", c("logit", "log", "identity")),
  each(two, "quasibinomial", c("logit", "probit")),
  each("count", "poisson", c("log", "sqrt", "identity")),
  each("spread", "quasipoisson", c("log", "sqrt")),
  each("spread", "negative_binomial", c("log", "sqrt", "identity")),
  each("size", "gamma", c("inverse", "log", "identity")),
  each("size", "inverse_gaussian", c("1/mu^2", "inverse", "log", "identity")),
  each("size", "gaussian", c("log", "inverse")),
  list(
    describe("binary", "binomial", "logit", TRUE), describe(two, "binomial", "logit", TRUE),
    describe("count", "poisson", "log", TRUE, "+ offset(log(time))"),
    describe("spread", "negative_binomial", "log", TRUE), describe("size", "gamma", "log", TRUE),
    describe("size", "inverse_gaussian", "log", TRUE), describe("size", "gaussian", "log", TRUE)
  )
)

# car's plots return no numbers, so note what they draw: each set of points or line, in order.
drawn <- function(plotting) {
  seen <<- list()
  suppressMessages(trace("plot.xy", quote(if (type != "n") seen[[length(seen) + 1]] <<- xy), print = FALSE, where = asNamespace("graphics")))
  on.exit(suppressMessages(untrace("plot.xy", where = asNamespace("graphics"))))
  plotting
  seen
}

# The same with an exact smooth, where car's is interpolated.
direct_ceres <- function(model) {
  rows$smooth <- fitted(loess(z ~ x, rows, surface = "direct"))
  larger <- glm(update(formula(model), . ~ . + smooth), family(model), rows, control = tight)
  unname(rowSums(predict(larger, type = "terms")[, c("x", "smooth")]) + residuals(larger, "working"))
}

plots <- function(model) {
  invisible(capture.output(curvature <- residualPlots(model, plot = FALSE)))
  effect <- Effect("x", model, xlevels = list(x = range(rows$x)))
  added <- avPlots(model)
  list(
    curvature = unname(curvature[1:2, 1]), gvif = unname(vif(model)[, 1]),
    added = lapply(added[c("x", "gb")], function(both) unname(both[shown, ])),
    partial = unname(drawn(crPlot(model, "x"))[[1]]$y[shown]),
    ceres = unname(drawn(ceresPlot(model, "x"))[[1]]$y), ceres_direct = direct_ceres(model),
    effect = as.vector(effect$fit), effect_error = unname(effect$se),
    # car smooths a generalized linear model's marginal plots by splines, and ours are loess throughout.
    marginal = lapply(list(model$y, fitted(model)), function(y) {
      list(y = unname(predict(loess(y ~ rows$x, span = 2 / 3, degree = 1, surface = "direct"), range(rows$x))))
    }),
    HC3 = unname(sqrt(diag(vcovHC(model, "HC3"))))
  )
}
logistic <- glm(binary ~ x + z + g, binomial, rows, control = tight)
counts <- glm(count ~ x + z + g, poisson, rows, control = tight)
spread <- glm.nb(spread ~ x + z + g, rows, control = glm.control(1e-12, 100))

write_reference("generalized", list(
  table = as.list(rows), shown = shown - 1, models = models,
  plots = list(binomial = plots(logistic), poisson = plots(counts)),
  theta_curvature = 2 * c(logLik(update(spread, . ~ . + I(x^2))) - logLik(spread))
))

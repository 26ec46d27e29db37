# Plots and tests of the mean function: car, effects and lmtest, or refits where those ignore the weights.
source("tests/reference/common.R")
suppressMessages({
  library(effects)
  library(lme4)
  library(lmtest)
  library(splines)
})
pdf(NULL)

# Every fifth case is enough to pin a plot's coordinates.
some <- function(values) unname(values[seq(1, length(values), 5)])
complete <- function(model) sample_table[rownames(model.frame(model)), ]
f_test <- function(smaller, larger) unname(unlist(anova(smaller, larger)[2, c("F", "Df", "Res.Df", "Pr(>F)")]))
adding <- function(model, columns) {
  data <- complete(model)
  data$added <- columns
  update(model, . ~ . + added, data = data)
}
t_added <- function(model, columns) unname(tail(coef(summary(adding(model, columns))), NCOL(columns))[, 3])
smooth <- function(x, y, family = "gaussian") {
  fitted(loess(y ~ x, span = 2 / 3, degree = 1, family = family, surface = "direct"))
}
at_ends <- function(x, values) unname(values[c(which.min(x), which.max(x))])
band <- function(e) list(fit = c(e$fit), lower = c(e$lower), upper = c(e$upper))
three <- function(x) seq(min(x), max(x), length.out = 100)[c(1, 40, 100)]

linear <- function(model) {
  x1 <- complete(model)$x1
  y <- complete(model)$y
  fits <- fitted(model)
  pearson <- residuals(model, "pearson")
  numeric_terms <- setdiff(labels(terms(model)), "g")
  squares <- sapply(numeric_terms, function(term) t_added(model, model.matrix(model)[, term]^2))
  w <- if (is.null(weights(model))) 1 else weights(model)
  mean_y <- smooth(x1, y)
  mean_fit <- smooth(x1, fits)
  quadratic <- update(model, . ~ . - x1 + poly(x1, 2), data = complete(model))
  others <- model.matrix(model)[, setdiff(numeric_terms, "x1")]
  expected <- apply(others, 2, function(z) fitted(loess(z ~ x1, surface = "direct")))
  ceres <- adding(model, expected)
  ceres_part <- rowSums(predict(ceres, type = "terms")[, c("x1", "added")])
  list(
    curvature = c(unname(squares), t_added(model, fits^2)),
    car_curvature = unname(na.omit(residualPlots(model, plot = FALSE, tests = TRUE)[, 1])),
    pearson = some(pearson),
    studentized = some(rstudent(model)),
    fitted = some(fits),
    residual_smooth = at_ends(x1, smooth(x1, pearson, "symmetric")),
    residual_quadratic = at_ends(x1, fitted(lm(pearson ~ poly(x1, 2)))),
    data_smooth = at_ends(x1, mean_y),
    model_smooth = at_ends(x1, mean_fit),
    data_variance = at_ends(x1, smooth(x1, (y - mean_y)^2)),
    model_variance = at_ends(x1, smooth(x1, (fits - mean_fit)^2 + sigma(model)^2 / w)),
    added_variable = apply(avPlot(model, "x1"), 2, some, simplify = FALSE),
    candidate = apply(avPlot(update(model, . ~ . + z), "z"), 2, some, simplify = FALSE),
    partial = apply(residuals(model, "partial"), 2, some, simplify = FALSE),
    partial_2 = some(residuals(quadratic, "partial")[, "poly(x1, 2)"]),
    partial_log = some(residuals(update(model, . ~ . - x1 + log(x1)), "partial")[, "log(x1)"]),
    without_x1 = some(residuals(update(model, . ~ . - x1, data = complete(model)))),
    residuals = some(residuals(model)),
    ceres = some(residuals(ceres) + ceres_part),
    effect = band(Effect("x1", model, xlevels = list(x1 = three(x1)))),
    anova = as.list(head(Anova(model), -1)[, c("F value", "Df", "Pr(>F)")]),
    reset = f_test(model, adding(model, cbind(fits^2, fits^3))),
    lmtest_reset = unname(resettest(model)$statistic),
    spline = f_test(model, update(model, . ~ . - x1 + ns(x1, 4), data = complete(model))),
    nested = f_test(update(model, . ~ x1, data = complete(model)), model),
    x_log_x = t_added(model, x1 * log(x1))
  )
}

crossed <- lm(y ~ x1 * g + log(x2) * x3, sample_table)
curved <- lm(y ~ poly(x1, 2) + x3 + g * z, transform(sample_table, x3 = factor(x3)))
counts <- glm(x3 ~ x1 + z + g + offset(log(w)), poisson, sample_table, control = list(epsilon = 1e-14))
binary <- glm(I(y > 27) ~ z * x1 + g, binomial, sample_table, control = list(epsilon = 1e-14))
x1 <- three(sample_table$x1)
mixed <- lmer(y ~ x1 + x2 + (1 | x3), sample_table)
mixed_effect <- Effect("x1", mixed, xlevels = list(x1 = x1))
tidwell <- boxTidwell(y ~ x1 + x2, ~ x3, data = sample_table, tol = 1e-9, max.iter = 500)$result
replicated <- lm(y ~ x3 + g, sample_table, weights = w)

write_reference("mean_function", c(lapply(sample_models, linear), list(
  crossed = list(
    anova = head(Anova(crossed), -1)[["F value"]],
    x1_by_g = band(Effect(c("x1", "g"), crossed, xlevels = list(x1 = x1))),
    x2_by_x3 = band(Effect(c("x2", "x3"), crossed, xlevels = list(x2 = three(sample_table$x2), x3 = 1:5)))
  ),
  curved = list(
    x1 = band(Effect("x1", curved, xlevels = list(x1 = x1))),
    x3 = band(Effect("x3", curved)),
    partial = some(residuals(curved, "partial")[, "poly(x1, 2)"])
  ),
  counts = list(
    partial = some(residuals(counts, "partial")[, "x1"]),
    effect = band(Effect("x1", counts, xlevels = list(x1 = x1))),
    anova = Anova(counts)[["LR Chisq"]]
  ),
  mixed = list(fit = c(mixed_effect$fit), se = unname(mixed_effect$se), residuals = some(residuals(mixed))),
  binary = list(
    g = band(Effect("g", binary)),
    added_variable = apply(avPlot(binary, "x1"), 2, some, simplify = FALSE)
  ),
  tidwell = list(power = unname(tidwell[, 1]), statistic = unname(tidwell[, 2])),
  levels = f_test(sample_models$weighted, update(sample_models$weighted, . ~ . - x3 + factor(x3))),
  lack_of_fit = f_test(replicated, lm(y ~ interaction(x3, g), sample_table, weights = w))
)))

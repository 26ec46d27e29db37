# Checks of the errors: their distribution, variance and order.
source("tests/reference/common.R")
suppressMessages({
  library(nortest)
  library(lmtest)
})
pdf(NULL)
set.seed(1)

both <- function(test) unname(c(test$statistic, test$p.value))
score <- function(test) c(test$ChiSquare, test$Df, test$p)
f_row <- function(table) c(table$`F value`[1], table$Df[1:2], table$`Pr(>F)`[1])
overall_f <- function(fit) unname(summary(fit)$fstatistic)

checks <- function(model) {
  rows <- sample_table[names(resid(model)), ]
  rows$row <- match(rownames(rows), rownames(sample_table))
  t <- unname(rstudent(model))
  r <- unname(resid(model, "pearson"))
  n <- length(t)
  upper <- rows$z > median(rows$z)
  columns <- model.matrix(model)[, -1]
  white <- lm(r^2 ~ poly(columns, degree = 2, raw = TRUE))
  quantiles <- qt(ppoints(n), df.residual(model) - 1)
  weighted <- model.matrix(model) * sqrt(if (is.null(weights(model))) 1 else weights(model))
  spaced <- rep(NA, nrow(sample_table))
  spaced[rows$row] <- r
  ratio <- var.test(r[upper], r[!upper])
  list(
    studentized = t,
    quantiles = quantiles,
    qq_line = unname(coef(MASS::rlm(sort(t) ~ quantiles))),
    bandwidth = bw.nrd0(t),
    histogram = hist(t, seq(min(t), max(t), length.out = 8), plot = FALSE)$density,
    shapiro = both(shapiro.test(t)),
    shapiro_pearson = both(shapiro.test(r)),
    shapiro_x2 = both(shapiro.test(rows$x2)),
    francia = both(sf.test(t)),
    lilliefors = both(lillie.test(t)),
    lilliefors_x2 = both(lillie.test(rows$x2)),
    scale_location = unname(sqrt(abs(rstandard(model)))),
    power = unname(spreadLevelPlot(model)$PowerTransformation),
    score_fitted = score(ncvTest(model)),
    score_x1 = score(ncvTest(model, ~x1)),
    score_three = score(ncvTest(model, ~ x1 + g + log(z), data = sample_table)),
    koenker = both(bptest(r ~ 0 + weighted, ~ x1 + g, data = rows)),
    squared = overall_f(lm(r^2 ~ x1 + g, rows)),
    white = c(n * summary(white)$r.squared, white$rank - 1),
    levene = f_row(leveneTest(r, rows$g)),
    levene_halves = f_row(leveneTest(r, factor(upper))),
    levene_crossed = f_row(leveneTest(r, interaction(rows$g, upper))),
    variance_ratio = unname(c(ratio$statistic, ratio$parameter, ratio$p.value)),
    durbin_watson = durbinWatsonTest(r, max.lag = 3),
    durbin_watson_p = durbinWatsonTest(lm(r ~ 0 + weighted), max.lag = 3, reps = 20000)$p,
    durbin_watson_exact_p = dwtest(r ~ 0 + weighted, alternative = "two.sided", exact = TRUE)$p.value,
    acf = c(acf(r, demean = FALSE, plot = FALSE)$acf)[-1],
    acf_with_gaps = c(acf(spaced, 6, demean = FALSE, na.action = na.pass, plot = FALSE)$acf)[-1],
    ljung_box = both(Box.test(r, 5, "Ljung")),
    lag_line = unname(coef(lm(t[-(1:2)] ~ t[1:(n - 2)]))),
    trend = unname(coef(summary(update(model, . ~ . + row, data = rows)))["row", 3:4]),
    simple_trend = unname(coef(summary(lm(r ~ row, rows)))["row", 3:4])
  )
}

write_reference("errors", lapply(sample_models, checks))

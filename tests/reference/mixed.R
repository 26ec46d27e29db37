source("tests/reference/common.R")
suppressMessages({
  library(nlme)
  library(lme4)
  library(effects)
})

# Unbalanced groups, some of one case, in shuffled rows with uneven times.
set.seed(4)
sizes <- c(1, 1, sample(3:8, 16, TRUE))
g <- rep(seq_along(sizes), sizes)
n <- length(g)
panel <- data.frame(
  g = g, x = rnorm(n), z = runif(n, 1, 3), f = sample(c("a", "b", "c"), n, TRUE), w = runif(n, 0.5, 3),
  visit = unlist(lapply(sizes, function(k) sort(sample(10, k)))), trials = sample(3:12, n, TRUE)
)
panel$age <- panel$visit + runif(n, 0, 0.6)
u <- matrix(rnorm(3 * length(sizes)), ncol = 3)[g, ]
drift <- unlist(lapply(split(panel$visit, g), function(t) arima.sim(list(ar = 0.6), 10)[t]))
panel$y <- with(panel, 12 + x + z + (f == "b") + 1.5 * u[, 1] + (0.5 * u[, 1] + u[, 2]) * x + u[, 3] * z + rnorm(n))
panel$serial <- with(panel, 12 + x + 2 * u[, 1] + drift)
noise <- rnorm(n)
panel$flat <- panel$x + noise - 0.8 * ave(noise, g)
panel$tied <- with(panel, x + 2 * u[, 1] * (1 + 0.5 * x)) + lm.fit(model.matrix(~ factor(g) * x, panel), noise)$residuals
panel$hit <- rbinom(n, 1, plogis(panel$x + 1.2 * u[, 1]))
panel$wins <- rbinom(n, panel$trials, pnorm(0.5 * panel$x + 0.6 * u[, 1]))
panel$count <- rpois(n, panel$z * exp(1 + 0.3 * panel$x + 0.6 * u[, 1] + 0.4 * u[, 2] * panel$x))
panel$even <- round(5 * exp(0.3 * panel$x) + noise - ave(noise, g))
panel <- panel[sample(n), ]
panel[] <- lapply(panel, function(column) if (is.double(column)) round(column, 3) else column)
panel$f <- factor(panel$f)

tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-11), check.conv.singular = "ignore")
# At its default tolPwrss, glmer takes the determinant one step short of the modes.
tighter <- glmerControl(
  optimizer = "bobyqa", optCtrl = list(rhoend = 1e-11), tolPwrss = 1e-14, check.conv.singular = "ignore"
)
of_lme4 <- function(m) {
  list(
    estimate = unname(fixef(m)), std_error = unname(sqrt(diag(as.matrix(vcov(m))))),
    variances = I(as.data.frame(VarCorr(m))$sdcor), log_likelihood = c(logLik(m)), aic = AIC(m),
    fitted = unname(fitted(m)[1:8]), effects = unname(as.matrix(ranef(m)[[1]])[1:4, , drop = FALSE]),
    singular = isSingular(m)
  )
}
of_nlme <- function(formula, random, correlation, data = panel, ...) {
  control <- lmeControl(msTol = 1e-14, tolerance = 1e-12, msMaxIter = 500, niterEM = 100, returnObject = TRUE)
  # Either of nlme's optimizers may stop short, so the better is taken.
  other <- lmeControl(opt = "optim", optimMethod = "Nelder-Mead", msTol = 1e-16, msMaxIter = 5000, returnObject = TRUE)
  m <- lme(formula, data, random, correlation, control = control, ...)
  second <- lme(formula, data, random, correlation, control = other, ...)
  if (logLik(second) > logLik(m)) m <- second
  list(
    estimate = unname(fixef(m)), std_error = unname(sqrt(diag(vcov(m)))), sigma = m$sigma,
    sd = I(unname(sqrt(diag(getVarCov(m))))), log_likelihood = c(logLik(m)), aic = AIC(m),
    rho = if (is.null(correlation)) NA else unname(coef(m$modelStruct$corStruct, FALSE)),
    whitened = unname(residuals(m, type = "normalized")[1:8] * m$sigma)
  )
}
ordered <- panel[order(panel$g, panel$visit), ]

main <- lmer(y ~ x + z + f + (1 | g), panel, control = tight)
slopes <- lmer(y ~ x + (x | g), panel, control = tight)
without <- function(m, ...) t(sapply(1:5, function(k) {
  r <- update(m, data = panel[panel$g != k, ])
  unname(c(fixef(m) - fixef(r), as.data.frame(VarCorr(m))$sdcor - as.data.frame(VarCorr(r))$sdcor))
}))
counts <- glmer(count ~ x + offset(log(z)) + (1 | g), panel, poisson, control = tighter)
power <- powerTransform(main)
effect <- Effect("x", main, xlevels = list(x = c(-1, 0, 1)))
blackmore <- transform(Blackmore, y = bcnPower(exercise, 0.25, gamma = 0.1))

write_reference("mixed", list(
  panel = as.list(panel),
  lme4 = list(
    intercept = of_lme4(main), slopes = of_lme4(slopes),
    three = of_lme4(lmer(y ~ x + z + (x + z | g), panel, control = tight)),
    weighted = of_lme4(lmer(y ~ x + offset(z) + (x | g), panel, weights = w, control = tight)),
    slope_only = of_lme4(lmer(y ~ x + (0 + z | g), panel, control = tight)),
    zero = of_lme4(lmer(flat ~ x + (1 | g), panel, control = tight)),
    tied = of_lme4(lmer(tied ~ x + (x | g), panel, control = tight)),
    sleepstudy = of_lme4(lmer(Reaction ~ Days + (Days | Subject), sleepstudy, control = tight)),
    blackmore = of_lme4(lmer(y ~ I(age - 8) * group + (I(age - 8) | subject), blackmore, control = tight)),
    ml = of_lme4(lmer(y ~ x + (x | g), panel, REML = FALSE, control = tight)),
    binary = of_lme4(glmer(hit ~ x + (1 | g), panel, binomial, control = tighter)),
    probit = of_lme4(glmer(cbind(wins, trials - wins) ~ x + (1 | g), panel, binomial("probit"), control = tighter)),
    counts = of_lme4(counts),
    count_slopes = of_lme4(glmer(count ~ x + offset(log(z)) + (x | g), panel, poisson, control = tighter)),
    count_zero = of_lme4(glmer(even ~ x + (1 | g), panel, poisson, control = tighter)),
    cbpp = of_lme4(glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, binomial, control = tighter))
  ),
  nlme = list(
    plain = of_nlme(y ~ x, ~ x | g, NULL, ordered),
    zero = of_nlme(flat ~ x, ~ 1 | g, NULL, ordered),
    car1 = of_nlme(serial ~ x, ~ 1 | g, corCAR1(form = ~ age | g), ordered),
    ar1 = of_nlme(serial ~ x, ~ 1 | g, corAR1(0.3, form = ~ visit | g), ordered),
    by_row = of_nlme(serial ~ x, ~ 1 | g, corAR1(), ordered),
    weighted = of_nlme(serial ~ x, ~ 1 | g, corCAR1(form = ~ age | g), transform(ordered, v = 1 / w), weights = ~v),
    sleepstudy = of_nlme(Reaction ~ Days, ~ Days | Subject, corAR1(form = ~ Days | Subject), sleepstudy),
    blackmore = of_nlme(y ~ I(age - 8) * group, ~ 1 | subject, corCAR1(form = ~ age | subject), blackmore)
  ),
  deletions = list(intercept = without(main), slopes = without(slopes), counts = without(counts)),
  box_cox = unname(power$lambda), box_cox_ratios = c(testTransform(power, 0)$LRT, testTransform(power, 1)$LRT),
  gvif = unname(vif(main)[, 1]), anova = Anova(main)$Chisq,
  effect = list(fit = c(effect$fit), lower = c(effect$lower))
))

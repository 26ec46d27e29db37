source("tests/reference/common.R")
suppressMessages({
  library(emmeans)
  library(effects)
  library(lmerTest)
  library(sandwich)
  library(survival)
})
emm_options(lmer.df = "satterthwaite")
data("Fatalities", "CigarettesSW", package = "AER")
tight <- glm.control(1e-14, 100)
housing <- MASS::housing
quine <- MASS::quine
Machines <- as.data.frame(nlme::Machines)[-c(2, 3, 10, 25, 26, 41), ]
Machines$Worker <- factor(as.character(Machines$Worker))
picked <- c(1, 8, 20, 41)
columns <- function(table) unname(as.list(as.data.frame(table)))

# Intervals, for some rows of each table.
both <- function(model, rows, ...) {
  sapply(c("confidence", "prediction"), simplify = FALSE, function(kind) {
    columns(predict(model, rows[picked, ], interval = kind, level = 0.9, ...))
  })
}
wald <- function(mean, error, df = Inf, back = identity) {
  reach <- qt(0.95, df) * error
  ends <- cbind(back(mean - reach), back(mean + reach))
  list(confidence = columns(cbind(back(mean), apply(ends, 1, min), apply(ends, 1, max))))
}
on_link <- function(model, rows, df = Inf) {
  found <- predict(model, rows[picked, ], se.fit = TRUE)
  wald(found$fit, found$se.fit, df, family(model)$linkinv)
}
with_errors <- function(model, covariance, df, rows = model.matrix(model)[picked, ]) {
  wald(drop(rows %*% coef(model)), sqrt(rowSums(rows %*% covariance * rows)), df)
}
panel <- lm(fatal ~ beertax + unemp, Fatalities)
serial <- nlme::gls(Ozone ~ Wind, na.omit(airquality), nlme::corAR1(), method = "ML")
instrumented <- AER::ivreg(log(packs) ~ log(price) + income | tax + income, data = CigarettesSW)
lung <- transform(survival::lung, sex = factor(sex), ph = factor(pmin(ph.ecog, 2)))
intervals <- list(
  spline = both(lm(prestige ~ splines::ns(income, 3) + type, Prestige), Prestige),
  missing = both(lm(Ozone ~ Solar.R + Wind * Temp, airquality), airquality),
  weighted = both(lm(dist ~ speed, cars, weights = 1 / speed), cars, weights = ~ 1 / speed),
  absorbed = both(lm(fatal ~ beertax + unemp + state + year, Fatalities), Fatalities),
  HC3 = with_errors(panel, vcovHC(panel), df.residual(panel)),
  clustered = with_errors(panel, vcovCL(panel, ~state, type = "HC1"), 47),
  serial = with_errors(serial, vcov(serial), 109, cbind(1, na.omit(airquality)$Wind[picked])),
  instruments = with_errors(
    instrumented, vcov(instrumented), 93, model.matrix(instrumented, "regressors")[picked, ]
  ),
  logistic = on_link(glm(lfp ~ k5 + age + wc, binomial, Mroz, control = tight), Mroz),
  rates = on_link(glm(fatal ~ beertax + offset(log(pop)), poisson, Fatalities, control = tight), Fatalities),
  quasi = on_link(glm(Days ~ Eth + Age, quasipoisson, quine, control = tight), quine, 141),
  gamma = on_link(glm(dist ~ speed, Gamma, cars, control = tight), cars, 48)
)
sleep <- lmer(Reaction ~ Days + (Days | Subject), sleepstudy[-(1:7), ])
population <- confint(emmeans(sleep, "Days", at = list(Days = c(0, 4, 12))), level = 0.9)
population <- columns(as.data.frame(population)[c(2, 5, 6)])

# Pairs of adjusted means, under R's usual coding.
paired <- function(model, term, ...) {
  table <- summary(pairs(suppressMessages(emmeans(model, term, ...))), infer = TRUE)
  list(names = as.character(table[[1]]), values = columns(table[c(2, 3, 7, 8, 5, 6)]))
}
moore <- lm(conformity ~ fcategory * partner.status, Moore)
emptied <- Moore[!(Moore$fcategory == "low" & Moore$partner.status == "low"), ]
machines <- lmer(score ~ Machine + (1 | Worker) + (1 | Worker:Machine), Machines)
pairs <- list(
  unbalanced = paired(moore, "fcategory"),
  cells = paired(moore, c("fcategory", "partner.status")),
  HC3 = paired(moore, "fcategory", vcov. = vcovHC(moore)),
  empty = paired(lm(conformity ~ fcategory * partner.status, emptied), "fcategory"),
  slopes = paired(lm(prestige ~ log(income) * type + education, Prestige), "type"),
  indicator = paired(lm(mpg ~ factor(cyl) * am + wt, mtcars), "cyl"),
  poisson = paired(glm(Days ~ Age * Sex + Eth, poisson, quine, control = tight), "Age"),
  quasi = paired(glm(Days ~ Age + Eth, quasipoisson, quine, control = tight), "Age", df = 141),
  mixed = paired(machines, "Machine"),
  cox = paired(coxph(Surv(time, status) ~ ph * sex + age, lung), "ph"),
  ordinal = paired(ordinal::clm(Sat ~ Infl * Cont + Type, data = housing, weights = Freq), "Infl")
)

# Effects on the scale of the response, at the ends of a number's range and at each level of a factor.
ends <- function(found) columns(as.data.frame(found)[c("fit", "lower", "upper")])
mroz <- glm(lfp ~ k5 + age + wc + inc, binomial, Mroz, control = tight)
poverty <- MASS::polr(poverty ~ age + gender + country, WVS, Hess = TRUE, control = list(reltol = 1e-14))
by_age <- Effect("age", poverty, xlevels = list(age = c(18, 92)))
effects <- list(
  age = ends(Effect("age", mroz, xlevels = list(age = c(30, 60)))),
  wc = ends(Effect("wc", mroz)),
  counts = ends(Effect("Age", glm(Days ~ Age + Eth, poisson, quine, control = tight))),
  ordinal = lapply(1:3, function(k) {
    columns(cbind(by_age$prob[, k], by_age$lower.prob[, k], by_age$upper.prob[, k]))
  })
)

options(contrasts = c("contr.sum", "contr.sum"))
third <- function(model, statistic, p, ...) {
  table <- as.data.frame(Anova(model, type = 3, ...))
  table <- table[!rownames(table) %in% c("(Intercept)", "Residuals"), ]
  list(names = rownames(table), statistic = table[[statistic]], p = table[[p]])
}
moore <- lm(conformity ~ fcategory * partner.status, Moore)
chicks <- anova(lmer(weight ~ Time * Diet + (1 | Chick), ChickWeight))
ticks <- glmer(TICKS ~ YEAR * I(HEIGHT > 450) + (1 | LOCATION), grouseticks, poisson,
  control = glmerControl("bobyqa", tolPwrss = 1e-12)
)
type_three <- list(
  unbalanced = third(moore, "F value", "Pr(>F)"),
  HC3 = third(moore, "F", "Pr(>F)", white.adjust = "hc3"),
  slopes = third(lm(prestige ~ income * type + education, Prestige), "F value", "Pr(>F)"),
  three_way = third(lm(Days ~ Eth * Sex * Lrn, quine), "F value", "Pr(>F)"),
  weighted = third(lm(prestige ~ women * type, Prestige, weights = education), "F value", "Pr(>F)"),
  logistic = third(glm(lfp ~ wc * hc + k5 * wc, binomial, Mroz, control = tight), "LR Chisq", "Pr(>Chisq)"),
  quasi = third(
    glm(Days ~ Eth * Age, quasipoisson, quine, control = tight), "F values", "Pr(>F)",
    test.statistic = "F"
  ),
  mixed = list(names = rownames(chicks), statistic = chicks$`F value`, p = chicks$`Pr(>F)`),
  generalized_mixed = third(ticks, "Chisq", "Pr(>Chisq)"),
  cox = third(coxph(Surv(time, status) ~ ph * sex + age, lung), "LR Chisq", "Pr(>Chisq)")
)

write_reference("reporting", list(
  intervals = intervals, population = population, pairs = pairs, effects = effects, type_three = type_three
))

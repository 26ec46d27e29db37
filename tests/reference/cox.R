source("tests/reference/common.R")
library(survival)

# Levels in the order that text gets in Python.
sorted <- function(table) {
  for (name in names(Filter(is.factor, table))) {
    text <- as.character(table[[name]])
    table[[name]] <- factor(text, sort(unique(text), method = "radix"))
  }
  table
}
veteran <- sorted(veteran)
pbc <- sorted(pbc)
cgd <- sorted(cgd)
rossi <- sorted(carData::Rossi)

describe <- function(model) {
  some <- function(values) unname(as.matrix(values)[seq(1, NROW(values), length.out = 12), , drop = FALSE])
  zph <- function(scale) unname(cox.zph(model, transform = scale)$table)
  list(
    estimate = unname(coef(model)), std_error = unname(sqrt(diag(vcov(model)))), n = model$n,
    events = model$nevent, log_likelihood = model$loglik, aic = AIC(model),
    concordance = unname(model$concordance["concordance"]),
    linear_predictor = some(model$linear.predictors), martingale = some(residuals(model)),
    deviance = some(residuals(model, "deviance")), dfbeta = some(residuals(model, "dfbeta")),
    zph = sapply(c("km", "rank", "log", "identity"), zph, simplify = FALSE)
  )
}

models <- list(
  lung = coxph(Surv(time, status) ~ age + sex + ph.ecog + wt.loss, lung),
  veteran = coxph(Surv(time, status) ~ trt + celltype + karno + age, veteran),
  strata = coxph(Surv(time, status) ~ age + wt.loss + strata(sex, ph.ecog), lung),
  by_stratum = coxph(Surv(time, status) ~ karno + celltype * strata(trt), veteran),
  heart = coxph(Surv(start, stop, event) ~ age * transplant + year + surgery, heart),
  pbc = coxph(Surv(time, status == 2) ~ age + edema + log(bili) + log(protime) + sex + copper, pbc),
  cgd = coxph(Surv(tstart, tstop, status) ~ treat + inherit + age + strata(hos.cat), cgd, cluster = id),
  rossi = coxph(Surv(week, arrest) ~ fin + age + race + wexp + mar + paro + prio, rossi),
  pairs = coxph(Surv(time, status) ~ trt + risk + strata(id), diabetic),
  counts = coxph(Surv(time, status) ~ karno + age + offset(diagtime / 50), veteran, weights = trt),
  sampled = coxph(Surv(time, status) ~ karno + celltype, veteran, weights = age / 7)
)

split <- survSplit(Surv(time, status) ~ ., veteran, cut = c(30, 100), episode = "period", id = "id")
periods <- coxph(Surv(tstart, time, status) ~ karno:strata(period) + celltype, split, cluster = id)
zph <- cox.zph(models$lung, terms = FALSE)
order <- order(zph$time, zph$y[, 1])[seq(1, length(zph$x), length.out = 12)]

write_reference("cox", c(lapply(models, describe), list(
  periods = list(
    estimate = unname(coef(periods)), std_error = sqrt(diag(periods$naive.var)),
    robust = unname(sqrt(diag(vcov(periods)))), log_likelihood = periods$loglik[2],
    martingale = unname(residuals(periods, collapse = split$id))[1:12]
  ),
  schoenfeld = list(x = unname(zph$x[order]), y = unname(zph$y[order, 1])),
  anova = unname(as.matrix(Anova(models$veteran))),
  form = unname(residuals(coxph(Surv(time, status) ~ trt + celltype + age, veteran)))[1:12]
)))

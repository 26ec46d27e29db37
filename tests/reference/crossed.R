# Mixed models with several random terms, and the negative binomial.
source("tests/reference/common.R")
suppressMessages({
  library(lme4)
  library(glmmTMB)
})

tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-11), check.conv.singular = "ignore")
tighter <- glmerControl(
  optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9), tolPwrss = 1e-13, check.conv.singular = "ignore"
)
exact <- glmmTMBControl(optCtrl = list(rel.tol = 1e-14, iter.max = 1000, eval.max = 1000))

# Under our names. R writes the factor b within a as b:a.
ours <- function(text) sapply(strsplit(gsub("[()]", "", text), ":"), function(parts) paste(rev(parts), collapse = ":"))
variances <- function(covariances, nested) {
  found <- list()
  for (k in seq_along(covariances)) {
    group <- sub("\\.[0-9]$", "", names(covariances)[k])
    if (nested) group <- ours(group)
    effects <- sub("(Intercept)", "Intercept", rownames(covariances[[k]]), fixed = TRUE)
    found[sprintf("sd(%s | %s)", effects, group)] <- attr(covariances[[k]], "stddev")
    if (length(effects) == 2) {
      found[sprintf("cor(%s, %s | %s)", effects[1], effects[2], group)] <- attr(covariances[[k]], "correlation")[1, 2]
    }
  }
  found
}
common <- function(m, estimate, covariance, covariances) {
  list(
    estimate = I(unname(estimate)), std_error = I(unname(sqrt(diag(as.matrix(covariance))))),
    variances = variances(covariances, grepl("/", deparse1(formula(m)))),
    log_likelihood = c(logLik(m)), aic = AIC(m), fitted = unname(fitted(m)[1:8])
  )
}
of_lme4 <- function(m, by) {
  found <- common(m, fixef(m), vcov(m), VarCorr(m))
  if (isLMM(m)) found$variances$sigma <- sigma(m)
  effects <- as.data.frame(ranef(m)[by] |> structure(class = "ranef.mer"))
  effects <- effects[as.character(effects$grp) == rownames(ranef(m)[[by]])[2], ]
  c(found, list(
    by = by, group = as.character(effects$grp[1]), effects = I(effects$condval), errors = I(effects$condsd),
    singular = isSingular(m)
  ))
}
linear <- function(formula, data, by, ...) of_lme4(eval(bquote(lmer(.(formula), data, control = tight, ..(list(...))), splice = TRUE)), by)
general <- function(formula, data, family, by) of_lme4(glmer(formula, data, family, control = tighter), by)
template <- function(formula, data, family, ...) {
  m <- suppressWarnings(eval(bquote(glmmTMB(.(formula), data, family, control = exact, ..(list(...))), splice = TRUE)))
  found <- common(m, fixef(m)$cond, vcov(m)$cond, VarCorr(m)$cond)
  if (stats::family(m)$family == "nbinom2") found$variances$theta <- sigma(m)
  found
}
negative <- function(formula, data, ...) template(formula, data, nbinom2, ...)

air <- transform(airquality, Solar = Solar.R)
verbal <- subset(VerbAgg, as.integer(id) <= 60)
owls <- with(Owls, data.frame(calls = SiblingNegotiation, food = FoodTreatment, arrival = ArrivalTime, brood = BroodSize, nest = Nest))
salamanders <- Salamanders[c("count", "mined", "cover", "site", "spp")]
plants <- transform(Arabidopsis, fruits = total.fruits)

write_reference("crossed", list(
  tables = list(owls = as.list(owls), salamanders = as.list(salamanders)),
  models = list(
    oats = linear(Y ~ N + V + (1 | B / V), MASS::oats, "B"),
    penicillin = linear(diameter ~ 1 + (1 | plate) + (1 | sample), Penicillin, "sample"),
    pastes = linear(strength ~ 1 + (1 | batch / cask), Pastes, "batch"),
    oxide = linear(Thickness ~ 1 + (1 | Source / Lot / Wafer), as.data.frame(nlme::Oxide), "Source"),
    sleepstudy = linear(Reaction ~ Days + (Days || Subject), sleepstudy, "Subject"),
    pixel = linear(pixel ~ day + I(day^2) + (day | Dog) + (1 | Dog:Side), as.data.frame(nlme::Pixel), "Dog"),
    air = linear(log(Ozone) ~ Solar + Temp + offset(-Wind / 20) + (1 | Month) + (1 | Day), air, "Day", weights = air$Wind),
    ticks = linear(log(TICKS + 1) ~ cHEIGHT + (1 | BROOD) + (1 | LOCATION) + (1 | YEAR), grouseticks, "LOCATION"),
    insteval = linear(y ~ service + (1 | s) + (1 | d), InstEval, "d"),
    grouseticks = general(TICKS ~ YEAR + cHEIGHT + (1 | BROOD) + (1 | INDEX) + (1 | LOCATION), grouseticks, poisson, "BROOD"),
    verbal = general(r2 ~ Anger + btype + (1 | id) + (1 | item), verbal, binomial, "item"),
    verbal_probit = general(r2 ~ situ + (1 | id) + (1 | item), verbal, binomial("probit"), "id"),
    plants = general(fruits ~ amd + (1 | popu / gen), plants, poisson, "popu"),
    # glmer's standard errors, from differences of the deviance, have only three digits here.
    air_counts = template(Ozone ~ scale(Temp) + (1 | Month) + (1 | Day), air, poisson),
    epilepsy_slopes = general(y ~ lbase + period + (period || subject), MASS::epil, poisson, "subject"),
    owls = negative(calls ~ food + arrival + offset(log(brood)) + (1 | nest), owls),
    salamanders = negative(count ~ mined + cover + (1 | site) + (1 | spp), salamanders),
    epilepsy = negative(y ~ lbase * trt + V4 + (1 | subject), MASS::epil),
    air_negative = negative(Ozone ~ Solar + Temp + (1 | Month) + (1 | Day), air, weights = air$Month - 4)
  )
))

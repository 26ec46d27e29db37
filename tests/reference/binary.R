source("tests/reference/common.R")
suppressMessages({
  library(brglm2)
  library(lme4)
  library(pROC)
  library(sandwich)
})
births <- MASS::birthwt
titanic <- as.data.frame(Titanic, stringsAsFactors = FALSE)
titanic$saved <- titanic$Survived == "Yes"

firth <- function(fit) {
  fit <- update(fit, method = "brglmFit", control = list(epsilon = 1e-11, maxit = 20000, slowit = 0.1))
  stopifnot(fit$converged)
  list(
    estimate = unname(coef(fit)), std_error = unname(sqrt(diag(vcov(fit)))), deviance = deviance(fit),
    null_deviance = fit$null.deviance, aic = AIC(fit), hat = unname(head(hatvalues(fit), 8))
  )
}
ships <- subset(MASS::ships, service > 0)
ships$incidents[ships$type == "D"] <- 0
left <- subset(titanic, Freq > 0)
cbpp$size <- as.numeric(cbpp$size)
plain <- suppressWarnings(list(
  cars = glm(am ~ mpg + wt + qsec, binomial, mtcars),
  engines = glm(vs ~ mpg + I(cyl == 8), binomial, mtcars),
  births = glm(low ~ lwt + smoke + factor(ftv), binomial, births),
  hands = glm(W.Hnd ~ Sex + Height + Pulse + Smoke, binomial, MASS::survey),
  titanic = glm(saved ~ Class + Sex * Age, binomial, left, weights = Freq),
  herds = glm(cbind(incidence, size - incidence) ~ factor(herd), binomial, cbpp),
  ships = glm(incidents ~ type + year + offset(log(service)), poisson, ships)
))

# One row for each trial, since pROC takes no weights.
classification <- function(fit, successes, failures) {
  outcome <- rep(c(1, 0), c(sum(successes), sum(failures)))
  chance <- signif(c(rep(fitted(fit), successes), rep(fitted(fit), failures)), 11)
  curve <- roc(outcome, chance, direction = "<", levels = 0:1)
  list(auc = as.numeric(auc(curve)), brier = mean((outcome - chance)^2), curve = curve)
}
low <- glm(low ~ smoke + factor(race) + ht, binomial, births, control = list(epsilon = 1e-14))
tied <- classification(low, births$low, 1 - births$low)
grouped <- function(fit) classification(fit, cbpp$incidence, cbpp$size - cbpp$incidence)[1:2]
mixed <- glmer(
  cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, binomial,
  control = glmerControl(optimizer = "bobyqa", tolPwrss = 1e-12)
)
hands <- glm(W.Hnd ~ Height + Pulse, binomial, MASS::survey)

ratios <- function(estimates, covariance) {
  unname(exp(estimates + outer(sqrt(diag(as.matrix(covariance))), qnorm(c(0.5, 0.025, 0.975)))))
}
rates <- glm(incidents ~ type + year + offset(log(service)), poisson, subset(MASS::ships, service > 0),
  control = list(epsilon = 1e-14)
)

write_reference("binary", list(
  firth = lapply(plain, firth),
  accuracy = list(
    tied = tied[1:2],
    missing = classification(hands, hands$y, 1 - hands$y)[1:2],
    tallied = classification(
      glm(saved ~ Class + Sex, binomial, left, weights = Freq), left$Freq * left$saved, left$Freq * !left$saved
    )[1:2],
    trials = grouped(glm(cbind(incidence, size - incidence) ~ period, binomial, cbpp)),
    mixed = grouped(mixed)
  ),
  curve = list(x = rev(1 - tied$curve$specificities), y = rev(tied$curve$sensitivities)),
  ratios = list(
    odds = ratios(coef(low), vcov(low)),
    robust = ratios(coef(rates), vcovHC(rates, "HC0")),
    mixed = ratios(fixef(mixed), vcov(mixed))
  )
))

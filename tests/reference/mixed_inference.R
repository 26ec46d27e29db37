source("tests/reference/common.R")
suppressMessages({
  library(lmerTest)
  library(clubSandwich)
  library(plm)
})

# The tests read the same tables from rdatasets.
oats <- MASS::oats
chicks <- as.data.frame(ChickWeight)
chicks$Diet <- factor(chicks$Diet)
pupils <- MASS::nlschools[1:700, ]
data(Grunfeld, Produc, EmplUK)

tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-11), check.conv.singular = "ignore")
linear <- list(
  oats = lmer(Y ~ B + V + N + (1 | B:V), oats, control = tight),
  sleep = lmer(Reaction ~ Days + (Days | Subject), sleepstudy, control = tight),
  chicks = lmer(weight ~ Time * Diet + (Time | Chick), chicks, control = tight),
  air = lmer(Ozone ~ Solar.R + Wind + Temp + (1 | Month), airquality, control = tight),
  weighted = lmer(Ozone ~ Wind + Temp + (1 | Month), airquality, weights = Day, control = tight),
  tied = lmer(Ozone ~ Wind + Temp + (Wind | Month), airquality, control = tight),
  zero = lmer(Yield ~ 1 + (1 | Batch), Dyestuff2, control = tight),
  pupils = lmer(lang ~ IQ + SES + GS + (1 | class), pupils, control = tight),
  split_plot = lmer(Y ~ N * V + (1 | B / V), oats, control = tight),
  crossed = lmer(Ozone ~ Wind + Temp + (1 | Month) + (1 | Day), airquality, control = tight),
  penicillin = lmer(diameter ~ 1 + (1 | plate) + (1 | sample), Penicillin, control = tight),
  uncorrelated = lmer(Reaction ~ Days + (Days || Subject), sleepstudy, control = tight),
  states = lmer(log(gsp) ~ log(emp) + unemp + (1 | region / state), Produc, control = tight),
  ml = lmer(weight ~ Time + Diet + (Time | Chick), chicks, REML = FALSE, control = tight)
)

satterthwaite <- function(m) {
  table <- coef(summary(m))
  terms <- anova(m, type = 2)
  list(
    df = I(unname(table[, "df"])), p_value = I(unname(table[, 5])),
    f = I(terms$`F value`), df_denominator = I(terms$DenDF), f_p_value = I(terms$`Pr(>F)`)
  )
}
clustered <- function(m, ...) {
  m <- as(m, "lmerMod")
  error <- function(type) unname(sqrt(diag(as.matrix(vcovCR(m, type = type, ...)))))
  small <- vcovCR(m, type = "CR2", ...)
  joint <- Wald_test(m, constrain_zero(2:min(3, length(fixef(m)))), small, test = "HTZ")
  list(
    CR0 = error("CR0"), CR1S = error("CR1S"), CR2 = error("CR2"), df = coef_test(m, small)$df_Satt,
    joint = c(joint$Fstat, joint$df_denom)
  )
}

# Mundlak's form, from lme4 and from plm; and Hausman's own, from plm's two fits.
hausman <- function(formula, data, index) {
  frame <- model.frame(formula, data) # plm's auxiliary regression needs plain names
  names(frame) <- make.names(names(frame))
  formula <- reformulate(names(frame)[-1], names(frame)[1])
  data <- cbind(frame, data[rownames(frame), index])
  panel <- pdata.frame(data, index)
  within <- plm(formula, panel, model = "within")
  columns <- model.matrix(formula, data)[, names(coef(within)), drop = FALSE]
  data$means <- apply(columns, 2, ave, data[[index[1]]])
  data$unit <- factor(data[[index[1]]])
  m <- lme4::lmer(update(formula, . ~ . + means + (1 | unit)), data, control = tight)
  added <- grep("^means", names(fixef(m)))
  joint <- contest(as_lmerModLmerTest(m), diag(length(fixef(m)))[added, , drop = FALSE])
  wald <- function(v) c(fixef(m)[added] %*% solve(as.matrix(v)[added, added], fixef(m)[added]))
  list(
    f = joint$`F value`, df = joint$NumDF, df_denominator = joint$DenDF, p_value = joint$`Pr(>F)`,
    clustered = wald(vcovCR(m, type = "CR1S")),
    plm = unname(phtest(within, plm(formula, panel, model = "random"))$statistic),
    plm_aux = unname(phtest(formula, panel, method = "aux")$statistic),
    plm_clustered = unname(phtest(formula, panel, method = "aux", vcov = vcovHC)$statistic)
  )
}

write_reference("mixed_inference", list(
  satterthwaite = lapply(linear, satterthwaite),
  added = satterthwaite(lmer(Ozone ~ Solar.R + Wind + Temp + I(Wind^2) + (1 | Month), airquality, control = tight)),
  deleted = satterthwaite(update(linear$sleep, data = sleepstudy[-c(1:7, 60, 100:104), ])),
  effect = as.list(contest(linear$sleep, cbind(1, c(0, 4.5, 9)), joint = FALSE)[c("df", "lower", "upper")]),
  clustered = c(
    lapply(linear[c("sleep", "chicks", "air", "pupils", "split_plot", "states")], clustered),
    list(regions = clustered(
      lmer(log(gsp) ~ log(emp) + unemp + (1 | state), Produc, control = tight),
      cluster = Produc$region
    ))
  ),
  between = unname(phtest(log(emp) ~ log(wage) + factor(sector), pdata.frame(EmplUK))$statistic),
  hausman = list(
    grunfeld = hausman(inv ~ value + capital, Grunfeld, c("firm", "year")),
    states = hausman(log(gsp) ~ log(pcap) + log(pc) + log(emp) + unemp, Produc, c("state", "year")),
    firms = hausman(log(emp) ~ log(wage) + log(capital), EmplUK, c("firm", "year")),
    air = hausman(Ozone ~ Wind + Solar.R, airquality, c("Month", "Day"))
  )
))

source("tests/reference/mixed_inference.R") # for its linear models

tighter <- glmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-11), tolPwrss = 1e-14)
generalized <- list(
  herds = glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, binomial, control = tighter),
  bacteria = glmer(y ~ trt + week + (1 | ID), MASS::bacteria, binomial, control = tighter),
  probit = glmer(y ~ trt + week + (1 | ID), MASS::bacteria, binomial("probit"), control = tighter),
  seizures = glmer(y ~ lbase + trt + V4 + (1 | subject), MASS::epil, poisson, control = tighter),
  overdispersed = glmmTMB::glmmTMB(y ~ lbase + trt + V4 + (1 | subject), MASS::epil, family = glmmTMB::nbinom2)
)

variances <- function(m) {
  parts <- suppressWarnings(insight::get_variance(m, tolerance = 0))
  r_squared <- suppressWarnings(performance::r2_nakagawa(m, tolerance = 0))
  list(
    fixed = parts$var.fixed, random = parts$var.random, residual = parts$var.residual,
    icc = suppressWarnings(performance::icc(m, tolerance = 0))$ICC_adjusted,
    marginal = unname(r_squared$R2_marginal), conditional = unname(r_squared$R2_conditional)
  )
}

write_reference("mixed_shares", lapply(c(linear[names(linear) != "zero"], generalized), variances))

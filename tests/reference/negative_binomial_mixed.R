source("tests/reference/common.R")
suppressPackageStartupMessages(library(lme4))

tighter <- glmerControl(optimizer = "bobyqa", tolPwrss = 1e-13)
m <- suppressWarnings(glmer.nb(y ~ lbase + trt + V4 + (1 | subject), MASS::epil, control = tighter))

write_reference("negative_binomial_mixed", list(
  coefficients = unname(fixef(m)), sd = unname(getME(m, "theta")), theta = getME(m, "glmer.nb.theta"),
  log_likelihood = as.numeric(logLik(m))
))

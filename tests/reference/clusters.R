# Standard errors clustered in one way and in two.
source("tests/reference/common.R")
suppressMessages(library(sandwich))

rows <- seq_len(nrow(sample_table)) - 1
sample_table$firm <- rows %/% 5
sample_table$year <- ifelse(rows == 3, NA, rows %% 7)
known <- subset(sample_table, !is.na(year))
# Without effects of both, the two-way matrix has a negative eigenvalue, which vcovCL leaves in.
known <- transform(known, y = y + 30 * sin(3 * firm) + 9 * cos(2 * year), x1 = x1 + 9 * sin(firm), x2 = x2 + 9 * cos(firm))
models <- list(
  plain = lm(y ~ x1 + x2, known),
  weighted = lm(y ~ x1 + x2, known, weights = w),
  poisson = glm(round(abs(y)) ~ x1 + x2, poisson, known, control = list(epsilon = 1e-14))
)
errors <- function(model, by, ...) {
  covariance <- vcovCL(model, cluster = known[by], ...)
  stopifnot(min(eigen(covariance)$values) > 0)
  unname(sqrt(diag(covariance)))
}

write_reference("clusters", lapply(models, function(model) list(
  year = errors(model, "year", type = "HC1"),
  both = errors(model, c("firm", "year"), type = "HC1"),
  uncorrected = errors(model, c("firm", "year"), type = "HC0", cadjust = FALSE)
)))

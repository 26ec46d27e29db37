# R's loess, on data that the tests build by the same formulas.
source("tests/reference/common.R")

cases <- function(n, shape) {
  i <- seq_len(n)
  u <- (i * 0.6180339887498949) %% 1
  x <- switch(shape, even = 10 * u, skewed = exp(6 * u), tied = floor(12 * u))
  list(x = x, y = sin(5 * u) + 0.2 * tan(3 * ((i * 0.4142135623730951) %% 1) - 1.5), w = 1 + i %% 5)
}

settings <- rbind(
  expand.grid(n = 60, shape = c("even", "skewed", "tied"), span = 2 / 3, degree = 1:2,
              robust = c(FALSE, TRUE), weighted = c(FALSE, TRUE), stringsAsFactors = FALSE),
  expand.grid(n = c(45, 2500), shape = "skewed", span = c(0.3, 1, 1.5), degree = 1:2,
              robust = TRUE, weighted = FALSE, stringsAsFactors = FALSE)
)

smooth <- function(s) {
  d <- cases(s$n, s$shape)
  if (!s$weighted) d$w[] <- 1
  fit <- loess(y ~ x, d, weights = w, span = s$span, degree = s$degree, surface = "direct", statistics = "none",
               family = if (s$robust) "symmetric" else "gaussian")
  at <- seq(min(d$x), max(d$x), length.out = 7)
  c(as.list(s), list(fitted = unname(fitted(fit)[1:10]), curve = unname(predict(fit, data.frame(x = at)))))
}
write_reference("loess", list(smooths = lapply(seq_len(nrow(settings)), function(k) smooth(settings[k, ]))))

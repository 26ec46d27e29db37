# Model matrices, of the fitted rows and of new rows beyond their range, on a generated table.
source("tests/reference/common.R")
library(splines)

set.seed(7)
n <- 24
generated <- data.frame(
  y = round(rnorm(n), 2), x = round(runif(n, 1, 9), 2), z = round(rnorm(n), 2), Solar.R = round(rexp(n) + 0.1, 2),
  a = rep(c("p", "q", "r"), 8), b = rep(c("u", "v"), each = 12), k = rep(c(2, 10, 10, 4), 6),
  flag = rep(c(TRUE, FALSE, FALSE, TRUE, TRUE, FALSE), 4)
)
generated$z[c(5, 17)] <- NA
new <- transform(generated[1:3, ], x = c(-2, 4.5, 12))

formulas <- c(
  "y ~ .", "y ~ . - k - Solar.R", "log(Solar.R) ~ .", "y ~ 1", "y ~ x:a + a + x", "y ~ a * b * x", "y ~ 0 + a + b",
  "y ~ x + a:b - 1", "y ~ 0 + x:a + b", "y ~ a:b", "y ~ a + a:b", "y ~ x:a", "y ~ x:a + x:b", "y ~ x:z + x:a",
  "y ~ a/x", "y ~ (a + b)/x", "y ~ x %in% a", "y ~ b * x %in% a", "y ~ (x + a + b)^2", "y ~ (x + z + b + flag)^3 - x:z",
  "y ~ a * b - a", "y ~ -1 + flag * x", "y ~ x - 1 + 1", "y ~ factor(k) * z", "y ~ relevel(factor(a), ref = \"q\")",
  "y ~ I(k^2) + I(-x^2) + I(k %% 3) + I(k %/% 3) + I(2^-z)", "y ~ log(x, 2) + log10(Solar.R) + sqrt(x) + exp(z) + abs(z)",
  "y ~ I(x > 3 & z < 0 | !flag) + I(a != \"p\") + I(k %in% c(2, 4))", "y ~ ifelse(is.na(z), 0, z) + pmax(x, 3)",
  "y ~ poly(x, 3) + z", "y ~ poly(x, 2) * b", "y ~ poly(x, 2, raw = TRUE)", "y ~ scale(x) + z",
  "y ~ scale(x, center = FALSE) + scale(z, scale = FALSE)", "y ~ bs(x, df = 5) + z", "y ~ bs(x)",
  "y ~ 0 + bs(x, knots = c(3, 6), degree = 2, intercept = TRUE)", "y ~ bs(x, df = 3, degree = 1)",
  "y ~ ns(x, df = 4) + z", "y ~ ns(x, 2)", "y ~ ns(x, 1)", "y ~ 0 + ns(x, df = 4, intercept = TRUE)",
  "y ~ splines::ns(x, knots = c(4, 6), Boundary.knots = c(2, 8))",
  "y ~ C(factor(a), contr.sum) + C(factor(k), contr.helmert)", "y ~ C(factor(a), contr.poly)",
  "y ~ bcnPower(z, 0.5, gamma = 2) + yjPower(z, 0.3) + bcPower(x, -1)",
  "y ~ relevel(factor(a), 3) + relevel(factor(k), ref = 2)", "y ~ ordered(k) + factor(a, ordered = TRUE)",
  "y ~ C(factor(k), contr.treatment(3, base = 2)) + C(factor(a), base = 3)", "y ~ C(factor(k), contr.sum(3))",
  "y ~ factor(k, labels = c(\"lo\", \"hi\", \"lo\")) + as.character(k)", "y ~ factor(k, levels = c(10, 2 * 2:1))",
  "y ~ cut(x, quantile(x, 0:4/4), include.lowest = TRUE)", "y ~ cut(k, c(10, 2, 4), right = FALSE, include.lowest = TRUE)",
  "y ~ cut(x, c(-Inf, quantile(x, c(0.3, 0.6)), Inf), c(\"s\", \"m\", \"l\"))", "y ~ cut(x, seq(0, 9, by = 3), labels = FALSE)",
  "y ~ cut(x, 3, ordered_result = TRUE) + cut(x, seq(from = 0, to = 10, length.out = 3))",
  "y ~ as.integer(-x) + trunc(z) + as.integer(factor(k)) + as.double(flag)",
  "y ~ rank(k) + rank(k, ties.method = \"first\") + rank(k, ties = \"max\") + cumsum(x) + seq_along(x)",
  "y ~ I(x/IQR(x)) + I(x/mad(x)) + I(x/var(x)) + I(x - mean(x, 0.2)) + I(x/max(x, 20)) + I(x/length(x))",
  "y ~ I(x - quantile(x, 0.3, type = 1)) + I(x - quantile(x, 0.3, type = 6)) + I(k %in% -1:3) + I(k %in% (1 + 1):4)",
  "y ~ pmin(x, k, 5) + plogis(z) + pnorm(z) + qnorm(x/10) + cosh(z) + log(x, b = 3)",
  "y ~ logit(x/10) + logit(k/10, adjust = 0.025)",
  "y ~ ns(x, knots = quantile(x, 1:2/3), Boundary.knots = range(x)) + poly(x, deg = 2)"
)

# Two sums over each column's rows tell the columns apart, and keep the file small.
probes <- cbind(cos(1:n), sin((1:n)^2))
describe <- function(text) {
  frame <- model.frame(as.formula(text), generated)
  coded <- model.matrix(terms(frame), frame)
  rows <- as.integer(rownames(coded))
  again <- function() suppressWarnings(model.frame(terms(frame), new, xlev = .getXlevels(terms(frame), frame)))
  list(
    terms = I(attr(terms(frame), "term.labels")), assign = I(attr(coded, "assign")),
    sums = unname(crossprod(probes[rows, ], coded)),
    new = if (grepl("poly\\(x|\\bbs|ns\\(|scale", text)) unname(model.matrix(terms(frame), again())) else NA
  )
}
write_reference("model_matrix", list(table = as.list(generated), models = sapply(formulas, describe, simplify = FALSE)))

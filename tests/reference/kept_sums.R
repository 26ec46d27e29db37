# Sandwich errors of a long panel after deletions, each from a fresh fit of the rows that are left.
source("tests/reference/common.R")
suppressMessages(library(sandwich))

data("PSID7682", package = "AER")
panel <- transform(PSID7682, person = as.integer(id), calendar = as.integer(as.character(year)))
panel$weeks[seq(1, nrow(panel), by = 40)] <- NA
deletions <- list(
  "some people" = panel$person %in% 4:12,
  "a whole level" = panel$education == 8,
  "the best paid" = panel$wage > 2500
)

errors <- function(deleted) {
  rest <- panel[!deleted & !is.na(panel$weeks), ]
  # With years near 1980, sandwich keeps only eight digits. So they are shifted, and the intercept moved back.
  model <- lm(wage ~ experience + I(calendar - 1979) + weeks + education, rest, weights = experience)
  back <- diag(5)
  back[1, 3] <- -1979
  clustered <- function(by) {
    covariance <- vcovCL(model, cluster = rest[by], type = "HC1")
    stopifnot(min(eigen(covariance)$values) > 0)
    covariance
  }
  covariances <- c(
    sapply(c("HC0", "HC1", "HC2", "HC3"), function(type) vcovHC(model, type = type), simplify = FALSE),
    list(person = clustered("person"), education = clustered("education"), both = clustered(c("person", "experience")))
  )
  lapply(covariances, function(covariance) sqrt(diag(back %*% covariance %*% t(back))))
}

write_reference("kept_sums", lapply(deletions, errors))

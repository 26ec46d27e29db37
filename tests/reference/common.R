# What the scripts here share. Each is run from the project's root, and writes <topic>.json beside itself.
suppressMessages({
  library(car)
  library(jsonlite)
})

# A generated table, on which tests/conftest.py fits the same three models.
sample_table <- read.csv("tests/reference/sample.csv", row.names = 1, stringsAsFactors = TRUE)
sample_models <- list(
  plain = lm(y ~ x1 + x2 + x3, sample_table),
  weighted = lm(y ~ x1 + x2 + x3, sample_table, weights = w),
  factors = lm(y ~ x1 + log(x2) + gappy + g, sample_table)
)

write_reference <- function(topic, values) {
  text <- toJSON(values, digits = I(11), auto_unbox = TRUE, na = "null")
  writeLines(text, file.path("tests/reference", paste0(topic, ".json")))
}

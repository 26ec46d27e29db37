# What R knows of each example, without the data: its shape, labels, levels and a checksum of each column.
source("tests/reference/common.R")

describe <- function(name, package) {
  table <- getExportedValue(package, name)
  column <- function(values) list(
    levels = if (is.factor(values)) I(levels(values)) else NULL,
    missing = sum(is.na(values)),
    checksum = sum(as.numeric(values) * seq_along(values), na.rm = TRUE)
  )
  list(rows = nrow(table), ends = rownames(table)[c(1, nrow(table))], columns = lapply(table, column))
}

packages <- c(
  Blackmore = "carData", Cowles = "carData", Davis = "carData", Duncan = "carData", Ericksen = "carData",
  Hartnagel = "carData", Mroz = "carData", Ornstein = "carData", Prestige = "carData", Quartet = "carData",
  SLID = "carData", Transact = "carData", UN = "carData", Womenlf = "carData", Wool = "carData",
  cbpp = "lme4", sleepstudy = "lme4", forbes = "MASS", veteran = "survival"
)
write_reference("datasets", setNames(Map(describe, names(packages), packages), tolower(names(packages))))

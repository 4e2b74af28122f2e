# Writes the files beside it, but for dates.xls.gz (made with xlwt): cd tests/reading/files/examples && Rscript make.R
# The lung files hold columns of survival::lung (Loprinzi et al. 1994, North Central Cancer Treatment Group).
library(survival)
lung <- lung[c("inst", "time", "status", "meal.cal")]
lung$meal.cal <- lung$meal.cal / 1000  # so that write.csv2 has decimal commas to write

write.csv(lung, "lung.csv")
write.csv2(lung, "lung_csv2.csv")
write.table(lung, "lung_table.txt")
saveRDS(lung, "lung.rds")
save(lung, file = "lung.RData")
saveRDS(with(lung, Surv(time, status)), "lung_surv.rds", compress = "xz")

# Five units, in every kind of column that R has for them.
days <- c(10, 25.5, 40, 70, 140)
failed <- c(TRUE, FALSE, TRUE, TRUE, FALSE)
kinds <- data.frame(
  days = days,
  weeks = as.difftime(days / 7, units = "weeks"),
  installed = as.Date("2020-02-20"),
  seen = as.POSIXct("2020-02-20", tz = "UTC") + days * 86400,
  logical = failed,
  factor = factor(ifelse(failed, "dead", "alive"), levels = c("dead", "alive")),
  digits = factor(as.integer(failed), levels = c(1, 0)),
  gaps = c(1L, NA, 1L, 1L, 0L),
  maybe = c(TRUE, NA, TRUE, TRUE, FALSE),
  words = c("F", NA, "F", "F", "S"),
  row.names = letters[1:5]
)
attr(kinds$seen, "tzone") <- "America/New_York"
kinds$labelled <- haven::labelled(2 - failed, c(dead = 1, alive = 2))
kinds$long <- bit64::as.integer64(c(1, 2, 3, 4, 5e9))
kinds$nested <- as.list(1:5)
kinds$right <- Surv(days, failed)
kinds$left <- Surv(days, failed, type = "left")
kinds$counting <- Surv(days / 2, days, failed)
kinds$interval <- Surv(c(NA, 2, 4, 6, NA), c(2, 4, 4, NA, NA), type = "interval2")
saveRDS(kinds, "kinds.rds")

plain <- data.frame(time = days, status = as.integer(failed))
other <- data.table::data.table(hours = 1:3)
tibble <- tibble::as_tibble(plain)
helper <- function(x) x + 1
save(other, tibble, helper, file = "several.RData", compress = "bzip2")
saveRDS(as.matrix(plain), "matrix.rds", compress = FALSE)
saveRDS(plain, "ascii.rds", ascii = TRUE, version = 2)

coded <- data.frame(time = days, status = haven::labelled(2 - failed, c(dead = 1, alive = 2)))
haven::write_sav(coded, "coded.sav")
haven::write_dta(coded, "coded.dta")
haven::write_xpt(plain, "plain.xpt")
haven::write_sas(plain, "plain.sas7bdat")
system("gzip -nf plain.sas7bdat")

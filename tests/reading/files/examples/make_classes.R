# Writes classes.rds and the session files: cd tests/reading/files/examples && Rscript make_classes.R
days <- c(10, 25.5, 40, 70, 140)
failed <- c(TRUE, FALSE, TRUE, TRUE, FALSE)

# The S4 classes have the names and slots that lubridate gives them.
slots <- c(year = "numeric", month = "numeric", day = "numeric", hour = "numeric", minute = "numeric")
Period <- setClass("Period", contains = "numeric", slots = slots)
Duration <- setClass("Duration", contains = "numeric")
Interval <- setClass("Interval", contains = "numeric", slots = c(start = "POSIXct", tzone = "character"))
zeros <- rep(0, 5)
began <- as.POSIXct("2020-02-20", tz = "UTC") + zeros
classes <- list(
  failed = failed,
  period = Period(zeros + 60, year = zeros, month = zeros, day = floor(days) - 1, hour = days %% 1 * 24 + 23,
                  minute = zeros + 59),
  long_period = Period(zeros, year = zeros + 1, month = zeros + 6, day = zeros, hour = zeros, minute = zeros),
  duration = Duration(days * 86400),
  interval = Interval(days * 86400, start = began, tzone = "UTC"),
  hms = hms::hms(days = days),
  chron = structure(days, class = "times"),
  listed = as.list(days),
  ragged = list(1, 1:2, 1:3, NULL, 5),
  inner = data.frame(days, failed),
  labelled = haven::labelled(days, c("first visit" = 10)),
  user_missing = haven::labelled_spss(c(days[-5], 999), na_values = 999),
  text_codes = haven::labelled(ifelse(failed, "0", "1"), c(dead = "0", alive = "1")),
  foreign = structure(1 - failed, value.labels = c(dead = 0, alive = 1)),
  deferred = as.character(as.integer(failed)),
  deferred_gap = as.character(c(1:4, NA)),
  began = began,
  calendar = as.POSIXlt(began + days * 86400, tz = "America/New_York"),  # the clocks change in between
  bare = as.numeric(as.Date(began)) + days,
  serial = 43881 + days,
  odd = structure(log(days), class = "log_scale")
)
saveRDS(structure(classes, class = "data.frame", row.names = 1:5), "classes.rds")

# A workspace as an afternoon's work leaves it, with its one table last.
session <- new.env()
local(envir = session, {
  model <- glm(failed ~ days, binomial)
  compiled <- compiler::cmpfun(function(x, ...) { twice <- function(y) y + y; twice(twice(x)) })
  promised <- (function(unused, missing, ...) environment())(1 + 1, , 2)
  places <- list(baseenv(), emptyenv(), .BaseNamespaceEnv, asNamespace("stats"), as.environment("package:stats"))
  others <- list(as.raw(0:255), 1i, quote(a), expression(a + b), sum, `if`, new("externalptr"), 1:1e10, "é\n\\ ?", "")
  weak <- rlang::new_weakref(promised)
  formal <- setClass("Formal", slots = c(a = "numeric"), where = new.env())(a = 1)
  for (number in 1:1100) assign(paste0("x", number), number)
})
names <- c(ls(session), "pumps")
session$pumps <- data.frame(id = 1:5, time = sort(days), status = as.integer(failed))
save(list = names, envir = session, file = "session.RData", compress = "xz")
save(list = names, envir = session, file = "session_ascii.RData", ascii = TRUE, compress = "xz")

# Writes corners.rds and corners_ascii.rds: cd tests/reading/files/examples && Rscript make_corners.R
units <- data.frame(time = c(10, 25.5, 40, 70, 140), status = c(1, 0, 1, 1, 0))
units$lot <- addNA(factor(c("a", NA, "b", NA, "a")))
units$region <- addNA(factor(c("NA", NA, "NA", NA, "EU")))
label <- c("c\x9cur", "\x80", "\x81", "\x8d", "a\\b\t\"?")
Encoding(label) <- "latin1"
units$label <- label

units$start <- as.POSIXct("2021-03-01 12:00", tz = "Europe/Berlin")
end <- unclass(as.POSIXlt(units$start))
end$mon <- end$mon + c(13L, 0L, 0L, 0L, 14L)
end$mday <- end$mday + c(0L, 45L, 0L, 0L, -40L)
end$hour <- end$hour + c(0L, 0L, 4000L, 0L, 0L)
end$min <- c(70L, -5L)
end$sec <- end$sec + c(0, 0, 0, 1e5, 0)
end$isdst <- c(0L, 0L, -1L, 1L, -1L)
class(end) <- c("POSIXlt", "POSIXt")
units$days_in_r <- as.numeric(difftime(as.POSIXct(end), units$start, units = "days"))
units <- structure(c(units, list(end = end)), class = "data.frame", row.names = 1:5)
saveRDS(units, "corners.rds")
saveRDS(units, "corners_ascii.rds", ascii = TRUE)

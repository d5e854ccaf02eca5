# Writes the files beside it: Rscript make.R. It needs bit64, haven, xts and zoo.
days <- as.Date(c("2020-01-31", "2020-02-29", "2020-03-31"))
firms <- data.frame(
  date = days,
  x = c(1.5, NA, -99),
  n = c(1L, 2L, NA),
  size = factor(c("small", "large", "small"), c("small", "large"), ordered = TRUE),
  name = c("Müller", NA, "Øst"),
  listed = c(TRUE, FALSE, TRUE),
  id = bit64::as.integer64(c("9007199254740993", NA, "9007199254740995")),
  opened = as.POSIXct(c("2020-01-31 09:30", "2020-02-29 09:30", NA), tz = "America/New_York")
)
firms$answer <- haven::labelled(c(1, 2, 9), c(yes = 1, no = 2, refused = 9), label = "Would invest")
firms$nested <- list(1, 2:3, "a")
saveRDS(firms, "firms.rds")
quarterly <- ts(cbind(a = 1:6, b = 6:1 / 2), start = c(1999, 3), frequency = 4)
annual <- ts(c(2.5, 3.5, 4.5), start = 1990)
monthly <- zoo::zoo(c(1.5, 2.5, 3.5), zoo::as.yearmon(2000 + 10:12 / 12))
daily <- xts::xts(cbind(close = c(10.5, 11.5, 12.5)), as.Date("2020-01-02") + c(0, 1, 4))
helper <- function(x) x
save(quarterly, annual, monthly, daily, helper, file = "series.RData", compress = "xz")
saveRDS(list(1, "a"), "list.rds")

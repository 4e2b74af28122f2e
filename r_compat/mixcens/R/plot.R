# Python works out the curves, and R draws them.

plot.mixcens <- function(x, kind = "survival", ..., main = NULL, xlab = NULL, ylab = NULL, xlim = NULL, ylim = NULL,
                         legend = NULL) {
  picture <- ask_python("plot", list(...), fit = x, kind = kind)
  across <- picture$axes[[1]]
  up <- picture$axes[[2]]
  graphics::plot.new()
  graphics::plot.window(
    xlim %||% across$limits, ylim %||% up$limits, paste0(c("x"[across$log], "y"[up$log]), collapse = ""),
    xaxs = "i", yaxs = "i"
  )
  for (mark in picture$marks) draw(mark)
  add_axis(1, across)
  add_axis(2, up)
  graphics::box()
  graphics::title(main %||% picture$title, xlab = xlab %||% across$label, ylab = ylab %||% up$label)
  if (!isFALSE(legend)) add_legend(picture$marks, legend %||% emptiest_corner(picture$marks))
  invisible(picture$marks)
}

draw <- function(mark) {
  if (mark$area) return(graphics::polygon(mark$x, mark$y, col = mark$col, border = NA))
  graphics::lines(mark$x, mark$y, col = mark$col, lty = mark$lty, lwd = mark$lwd)
  graphics::points(mark$x, mark$y, col = mark$col, pch = mark$pch, cex = 0.6)
}

add_axis <- function(side, axis) {
  ticks <- axis$ticks %||% graphics::axTicks(side)
  graphics::axis(side, ticks, axis$names %||% vapply(ticks, format, "", scientific = 3))
}

add_legend <- function(marks, place) {
  labels <- vapply(marks, `[[`, "", "label")
  shown <- nzchar(labels) & !duplicated(labels)
  if (!any(shown)) return()
  of_each <- function(name) unlist(lapply(marks[shown], `[[`, name))
  graphics::legend(
    place, legend = labels[shown],
    col = of_each("col"), lty = of_each("lty"), lwd = of_each("lwd"), pch = of_each("pch"), bty = "n", cex = 0.8
  )
}

emptiest_corner <- function(marks) {
  x <- graphics::grconvertX(unlist(lapply(marks, `[[`, "x")), to = "npc")
  y <- graphics::grconvertY(unlist(lapply(marks, `[[`, "y")), to = "npc")
  covered <- cbind(
    topright = x > 0.6 & y > 0.7, bottomleft = x < 0.4 & y < 0.3, topleft = x < 0.4 & y > 0.7, bottomright = x > 0.6 & y < 0.3
  )
  names(which.min(colSums(covered, na.rm = TRUE)))
}

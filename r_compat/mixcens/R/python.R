# One call to Python: a request and a reply, each in a file of R's own serialisation.

protocol <- 1L

ask_python <- function(action, options, ...) {
  if (length(options) && (is.null(names(options)) || !all(nzchar(names(options))) || anyDuplicated(names(options)))) {
    refuse("Give each further option once, by its name, as in k = 1.")
  }
  files <- tempfile(c("request", "reply", "log"))
  on.exit(unlink(files))
  request <- list(protocol = protocol, action = action, options = options, ...)
  saveRDS(as_data(request), files[1], compress = FALSE)
  python <- find_python()
  # -P keeps files of the working directory from being imported.
  arguments <- c("-P", "-m", "r_compat._serve", shQuote(files[1:2]))
  status <- suppressWarnings(system2(python, arguments, stdout = files[3], stderr = files[3], env = python_libraries()))
  if (status != 0 || !file.exists(files[2])) explain_failure(python, readLines(files[3], warn = FALSE))
  reply <- readRDS(files[2])
  for (each in reply$warnings) warning(condition(each, "warning"))
  if (!is.null(reply$error)) stop(condition(reply$error, "error"))
  reply$value
}

# Leaves only values: no code, and of a fit only what Python needs to open it.
as_data <- function(x) {
  if (inherits(x, "mixcens")) return(structure(list(saved = x$saved), class = "mixcens"))
  if (inherits(x, "formula")) return(as_text(x))
  if (is.data.frame(x)) {
    return(structure(lapply(x, without_labels), class = "data.frame", rows = attr(x, "row.names")))
  }
  if (is.factor(x)) return(as.character(x))
  if (is.null(x) || inherits(x, "mixEM") || (is.atomic(x) && !is.object(x))) return(x)
  if (!is.list(x)) refuse("An option must hold plain numbers, text or a formula, not a ", class(x)[1], ".")
  lapply(x, as_data)
}

# R's models take haven's labelled numbers as numbers.
without_labels <- function(column) {
  if (inherits(column, "haven_labelled")) replace(as.vector(unclass(column)), is.na(column), NA) else column
}

as_text <- function(expression) {
  attributes(expression) <- NULL
  paste(trimws(deparse(expression, width.cutoff = 500, backtick = TRUE, control = "digits17")), collapse = " ")
}

find_python <- function() {
  name <- getOption("mixcens.python", Sys.getenv("MIXCENS_PYTHON"))
  if (!nzchar(name)) name <- if (.Platform$OS.type == "windows") "python" else "python3"
  path <- unname(Sys.which(path.expand(name)))
  if (!nzchar(path)) {
    refuse(
      "Python was not found as '", name, "'. Install Python 3.11 or newer (on Debian or Ubuntu: sudo apt-get install ",
      "python3 python3-pip), and run: python3 -m pip install pymixcens. ", other_python,
      code = "MissingDependencyError"
    )
  }
  path
}

other_python <- 'To use another Python, set options(mixcens.python = "path/to/python").'

# R puts the system's libraries first, where a Python from pyenv or conda would find another Python's.
python_libraries <- function() {
  paths <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":")[[1]]
  if (.Platform$OS.type == "windows" || !length(paths)) return(character())
  is_searched_anyway <- grepl("^(/usr)?/lib(64|/[^/]*-linux-gnu[^/]*)?/?$", paths)
  paste0("LD_LIBRARY_PATH=", shQuote(paste(paths[!is_searched_anyway], collapse = ":")))
}

explain_failure <- function(python, log) {
  if (any(grepl("No module named|Unknown option: -P", log))) {
    refuse(
      python, " lacks pymixcens, or is older than Python 3.11. Run: ", python, " -m pip install --upgrade pymixcens. ",
      other_python, " It said: ", grep("No module named|Unknown option", log, value = TRUE)[1],
      code = "MissingDependencyError"
    )
  }
  refuse(python, " ended without an answer:\n", paste(utils::tail(log, 12), collapse = "\n"), code = "PythonError")
}

condition <- function(found, kind) {
  classes <- c(found$class, paste0("mixcens_", kind), kind, "condition")
  message <- if (kind == "warning") paste0("[", found$code, "] ", found$message) else found$message
  structure(list(message = message, call = NULL, code = found$code), class = classes)
}

refuse <- function(..., code = "OptionError") {
  stop(condition(list(message = paste0(...), code = code, class = c(code, "PymixcensError")), "error"))
}

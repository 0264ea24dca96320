# This script answers the requests of session.py until standard input closes. The docstring of
# session.py describes the format of the messages. The code runs in an environment whose parent is
# base R, so that the user's script cannot mask any function that the code calls.
local(envir = new.env(parent = baseenv()), {
  marker <- commandArgs(trailingOnly = TRUE)[1]
  models <- new.env()
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))

  # Record the files that the user's script opens, so that a study detects a change to any of them.
  open_file <- file
  opened <- list()
  note_file <- function(path, mode) {
    if (is.character(path) && length(path) == 1 && nzchar(path)) {
      if (!startsWith(path, "/") && !grepl("^(~|[A-Za-z]:)", path)) path <- file.path(getwd(), path)
      if (!any(startsWith(path, c(R.home(), .libPaths(), tempdir())))) {
        opened[[path.expand(path)]] <<- if (grepl("[wa+]", mode)) "written" else "read"
      }
    }
  }
  for (name in c("file", "gzfile")) {
    suppressMessages(trace(name, bquote(.(note_file)(description, open)), print = FALSE))
  }

  read_value <- function(input) {
    line <- readLines(input, 1)
    if (!length(line)) quit(save = "no")
    numbers <- as.numeric(strsplit(line, " ", fixed = TRUE)[[1]][-1])
    parts <- function() lapply(seq_len(numbers), function(i) read_value(input))
    switch(substr(line, 1, 1),
      "0" = NULL,
      n = numbers,
      b = as.logical(numbers),
      t = .POSIXct(numbers, tz = "UTC"),
      s = intToUtf8(numbers),
      v = unlist(parts()),
      l = parts(),
      d = { keys <- read_value(input); structure(parts(), names = keys) },
      f = , o = {
        labels <- read_value(input)
        factor(numbers, seq_along(labels), labels, ordered = startsWith(line, "o"))
      }
    )
  }

  reply <- function(kind, numbers = NULL) {
    while (sink.number()) sink()
    cat(marker, kind, sprintf("%a", as.double(numbers)), "\n")
    flush(stdout())
  }
  reply_text <- function(kind, text) {
    reply(kind, as.integer(charToRaw(enc2utf8(paste(text, collapse = " ")))))
  }

  actions <- list(
    load = function(request) {
      # The encoding is checked first, because source() does not fail on an invalid character. It
      # only warns, and runs the script up to that line.
      unreadable <- which(is.na(iconv(readLines(request$script, warn = FALSE), "UTF-8", "")))
      if (length(unreadable)) stop("line ", unreadable[1], " is not UTF-8; save the file as UTF-8")
      source(request$script, encoding = "UTF-8-BOM")  # This also reads a file without the mark.
      for (name in c("fit", "quantiles")) {
        if (!exists(name, globalenv(), mode = "function", inherits = FALSE)) {
          stop("it defines no function `", name, "`")
        }
      }
      reply_text("text", names(formals(globalenv()$fit)))
    },
    fit = function(request) {
      rm(list = intersect(request$forget, names(models)), envir = models)
      data <- list2env(list(X = list2DF(request$X), y = request$y), parent = globalenv())
      call <- as.call(c(quote(fit), quote(X), quote(y), request$arguments))
      assign(request$model, eval(call, data), models)
    },
    quantiles = function(request) {
      result <- globalenv()$quantiles(models[[request$model]], list2DF(request$X), request$levels)
      if (is.data.frame(result)) result <- as.matrix(result)
      if (!is.numeric(result) && !(is.logical(result) && all(is.na(result)))) {
        stop("quantiles returned a ", class(result)[1], ", not a matrix of numbers")
      }
      reply("shape", if (is.null(dim(result))) length(result) else dim(result))
      reply("values", result)
    }
  )

  repeat {
    # Standard input is reopened for each request, because the user's script may close all
    # connections.
    input <- open_file("stdin", "r")
    request <- read_value(input)
    close(input)
    tryCatch(
      withCallingHandlers({
        set.seed(request$seed)
        actions[[request$action]](request)
      }, warning = function(condition) {
        reply_text("warning", conditionMessage(condition))
        tryInvokeRestart("muffleWarning")
      }, packageStartupMessage = function(condition) tryInvokeRestart("muffleMessage")),
      error = function(condition) {
        # R has no condition class for running out of memory, so the message text is matched.
        text <- conditionMessage(condition)
        reply_text(if (grepl("cannot allocate|memory (exhausted|limit)", text)) "memory" else "error", text)
      }
    )
    for (path in names(opened)) reply_text(opened[[path]], path)
    opened <- list()
    reply("end")
  }
})

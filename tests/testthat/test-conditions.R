# The classes that a piece of code can raise, from the first argument of these functions.
raisedClasses <- function(code) {
  raisers <- c(abort = "error", warn = "warning", concern = "warning")
  if (is.function(code)) code <- c(formals(code), body(code))
  if (!is.call(code) && !is.list(code)) {
    return(NULL)
  }
  name <- if (is.call(code) && length(code) > 1 && is.name(code[[1]])) as.character(code[[1]])
  own <- if (isTRUE(name %in% names(raisers)) && is.character(code[[2]])) {
    paste("paratemp", raisers[[name]], code[[2]], sep = "_")
  }
  c(own, unlist(lapply(as.list(unclass(code)), raisedClasses), use.names = FALSE))
}

test_that("?paratemp lists every class of condition, and no other", {
  name <- "paratemp-package.Rd"
  source <- test_path("..", "..", "man", name)
  page <- if (file.exists(source)) readLines(source) else tools::Rd_db("paratemp")[[name]]
  text <- paste(as.character(page), collapse = "")
  listed <- regmatches(text, gregexpr("paratemp_(error|warning)_\\w+", text))[[1]]
  expect_setequal(listed, raisedClasses(as.list(asNamespace("paratemp"))))
})

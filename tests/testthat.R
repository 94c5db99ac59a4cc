if (requireNamespace("testthat", quietly = TRUE)) {
  library(testthat)
  library(paratemp)
  test_check("paratemp")
}

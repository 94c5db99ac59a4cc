# Runs the tests against the installed package, a file on each core. An argument picks test files
# by pattern, and a second their folder. With TESTTHAT_PARALLEL=false they run in turn, and the
# slowest are listed: DESCRIPTION should start those first.

if (!nzchar(Sys.getenv("TESTTHAT_CPUS"))) {
  options(Ncpus = max(2, parallel::detectCores(), na.rm = TRUE))
}
# An idle thread that spins would take a core from another file.
Sys.setenv(OMP_WAIT_POLICY = "passive")

# A warning that no test expected is a fault too, in a test or outside one.
reporter <- testthat::CheckReporter$new()
results <- testthat::test_dir(
  c(commandArgs(TRUE)[-1], "tests/testthat")[1],
  package = "paratemp", load_package = "installed", reporter = reporter, stop_on_failure = FALSE,
  filter = if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE)[1]
)
unlink("testthat-problems.rds") # the reporter's copy of what it has printed
if (toupper(Sys.getenv("TESTTHAT_PARALLEL")) == "FALSE") {
  results <- as.data.frame(results)
  print(round(utils::head(sort(tapply(results$real, results$file, sum), decreasing = TRUE), 15)))
}
failed <- reporter$problems$size() + reporter$warnings$size()
cat(sprintf("%d passed, %d failed, %d skipped\n", reporter$n_ok, failed, reporter$skips$size()))
quit(status = as.integer(failed > 0 || reporter$n_ok == 0))

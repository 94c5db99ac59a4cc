# Lints all R code, the vignettes' included.

options(lintr.linter_file = normalizePath(".lintr"))
files <- list.files(
  c("R", "tests", "tools", "bench", "vignettes"), "\\.(R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
lints <- lapply(files, lintr::lint)
for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints in", length(files), "files\n")
quit(status = as.integer(sum(lengths(lints)) > 0))

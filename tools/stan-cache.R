# Compiling a Stan model takes minutes, so tests and benchmarks keep theirs under build/.

cachedIn <- function(folder, name, make) {
  path <- file.path(folder, paste0(name, "-", utils::packageVersion("rstan"), ".rds"))
  if (file.exists(path)) {
    return(readRDS(path))
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  saveRDS(make, path, compress = FALSE)
  # rstan cannot sample a copy in the process that compiled the model.
  make
}

cachedStanModel <- function(file, folder = "build/stan") {
  cachedIn(folder, tools::md5sum(file), rstan::stan_model(file))
}

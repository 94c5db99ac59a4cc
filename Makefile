# Everything is installed under build/, and R's own libraries are left alone.

export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export NOT_CRAN := true

C_FILES := $(wildcard src/*.c src/*/*.[ch] inst/include/*.h bench/*.c tests/testthat/fixtures/*/src/*.c)
C_FLAGS = -Isrc -Iinst/include -isystem "$(shell Rscript -e 'cat(R.home("include"))')"
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Werror

BENCHMARKS := speed headline calls hard field gaussian gradients coverage models components parallel
PAPERS := thesis adaptive baragatti kou evidence

# rstan and brms bring newer versions of other packages, so they have a library of their own.
WITH_STAN := R_LIBS="$(CURDIR)/build/stan/library:$(R_LIBS)"
QUICKLY := R_MAKEVARS_USER="$(CURDIR)/tools/quick.mk"
INSTALL_STAN := mkdir -p build/stan/library && \
  $(WITH_STAN) $(QUICKLY) Rscript tools/dependencies.R --own BH RcppEigen RcppParallel StanHeaders rstan

.PHONY: demo test test-external stan rstan stan-vignette install bench papers lint format docs check sanitize clean

demo: install
	Rscript tools/dependencies.R MASS
	Rscript tools/demo.R build/galaxies.png

test: install
	Rscript tools/dependencies.R testthat callr withr coda future progressr loo lars tibble Matrix memoise mgcv R6 Rcpp
	Rscript tools/test.R

# Against the real rstan, brms and TMB. The first time, most of it is spent compiling.
test-external: stan
	Rscript tools/dependencies.R testthat callr withr future bayesplot loo TMB glmmTMB
	$(WITH_STAN) $(QUICKLY) Rscript tools/dependencies.R brms
	$(WITH_STAN) $(QUICKLY) Rscript tools/test.R . tests/external

stan: install rstan

rstan:
	$(INSTALL_STAN)

# This vignette is stored with its output, so that building the package needs no Stan.
stan-vignette: stan
	cd vignettes && $(WITH_STAN) Rscript -e 'knitr::knit("stan.Rmd.orig", "stan.Rmd")'

install:
	mkdir -p build/library
	Rscript tools/dependencies.R cli ggplot2 posterior
	R CMD INSTALL --library=build/library .

# Each script runs even if an earlier one fails.
bench: install
	Rscript tools/dependencies.R mcmc future callr MASS
	status=0; for name in $(BENCHMARKS); do Rscript bench/$$name.R || status=1; done; \
	  $(INSTALL_STAN) && $(WITH_STAN) Rscript bench/stan.R || status=1; exit $$status

papers: install
	Rscript tools/dependencies.R lars MASS withr
	status=0; for name in $(PAPERS); do Rscript bench/papers/$$name.R || status=1; done; exit $$status

lint: install
	Rscript tools/dependencies.R lintr
	Rscript tools/lint.R
	Rscript tools/layers.R
	clang-format --dry-run --Werror $(C_FILES)
	for flags in "-std=c99 -fopenmp" -std=c2x; do for file in $(filter %.c,$(C_FILES)); do \
	  $(CC) $$flags -O2 $(WARNINGS) $(C_FLAGS) -c $$file -o /dev/null || exit 1; done; done
	clang-tidy --quiet $(filter %.c,$(C_FILES)) -- -std=c99 $(C_FLAGS)

format:
	clang-format -i $(C_FILES)

docs: install
	Rscript tools/dependencies.R roxygen2
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

check: install
	Rscript tools/dependencies.R testthat callr withr coda future progressr loo lars tibble Matrix memoise mgcv R6 Rcpp MASS boot knitr rmarkdown bayesplot
	sh tools/check.sh

sanitize: install
	Rscript tools/dependencies.R testthat callr withr
	sh tools/sanitize.sh

clean:
	rm -rf build src/*.o src/*/*.o src/*.so

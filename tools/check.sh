#!/bin/sh
# R CMD check --as-cran on the built tarball, with the suggested packages and without.
set -eu
root=$(pwd)
rm -rf build/check
mkdir -p build/check
# R CMD build would copy the whole of build/ before it ignores it.
source=$(mktemp -d)
tar -cf - --exclude=./build --exclude=./.git . | tar -xf - -C "$source"
cd build/check
R CMD build "$source"
rm -rf "$source"

# These two checks need the internet, and the usual font needs a gigabyte of TeX.
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false R_RD4PDF=times,hyper
unset NOT_CRAN
# The usual five seconds are also of elapsed time, which a busy machine can double.
export _R_CHECK_EXAMPLE_TIMING_THRESHOLD_=15
# Without this, knitr passes off an empty page for a vignette that it cannot build.
export CI=true

# rstan, brms and TMB are too heavy to insist on, and nothing that is checked here runs them.
export _R_CHECK_FORCE_SUGGESTS_=false
lacksOnlySuggested() {
  grep -q '^Status: 1 NOTE$' "$1" &&
    grep -A1 '^\* checking package dependencies \.\.\. NOTE' "$1" | grep -q 'suggested but not available'
}

check() {
  R CMD check "$@" paratemp_*.tar.gz || { tail -n 60 paratemp.Rcheck/tests/*.fail; exit 1; }
  log=paratemp.Rcheck/00check.log
  grep -q '^Status: OK' $log || lacksOnlySuggested $log || { cat $log; exit 1; }
}

# With the suggested packages, the build above has run the vignettes, and `make test` runs the tests.
check --as-cran --no-tests --no-vignettes
if grep -A2 '^Warning' paratemp.Rcheck/paratemp-Ex.Rout; then echo "An example warned"; exit 1; fi
_R_CHECK_DEPENDS_ONLY_=true check --as-cran --no-manual

echo "Installing from the tarball, without OpenMP"
mkdir library
echo 'SHLIB_OPENMP_CFLAGS =' > Makevars
R_MAKEVARS_USER="$(pwd)/Makevars" R CMD INSTALL --library=library paratemp_*.tar.gz > install.log 2>&1
cd "$root"
export R_LIBS="$root/build/check/library:$R_LIBS"
Rscript -e 'stopifnot(!.Call(paratemp:::C_features)[["openmp"]])'
Rscript tools/test.R 'sampler|built-in'

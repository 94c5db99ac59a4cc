#!/bin/sh
# The tests under AddressSanitizer and UBSan, the callbacks under gctorture(), and a leak
# check under valgrind. Needs GCC and valgrind, on Linux.
set -eu
work="$(pwd)/build/sanitize"
rm -rf "$work"
mkdir -p "$work/library" "$work/paratemp"
tar -cf - --exclude='*.o' --exclude='*.so' DESCRIPTION NAMESPACE R inst src | tar -xf - -C "$work/paratemp"

echo "Checking for leaks"
R -d "valgrind --leak-check=full --errors-for-leak-kinds=definite,indirect --error-exitcode=1 --log-file=$work/valgrind.log" \
  --no-echo --vanilla -f tools/leaks.R || { cat "$work/valgrind.log"; exit 1; }
grep -E 'definitely lost|no leaks|ERROR SUMMARY' "$work/valgrind.log"

flags="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer"
printf 'CFLAGS = -g -O1 %s\nLDFLAGS += %s\n' "$flags" "$flags" > "$work/Makevars"
R_MAKEVARS_USER="$work/Makevars" R CMD INSTALL --no-test-load --library="$work/library" "$work/paratemp" > "$work/install.log" 2>&1 ||
  { cat "$work/install.log"; exit 1; }

# R itself is not built with the sanitizer, and never frees its heap at exit. Reports go to files,
# as the tests run in other processes. An argument picks test files by pattern.
status=0
LD_PRELOAD="$(gcc -print-file-name=libasan.so)" UBSAN_OPTIONS="log_path='$work/report'" \
  ASAN_OPTIONS="detect_leaks=0:allocator_may_return_null=1:log_path='$work/report'" \
  PARATEMP_TORTURE=true R_LIBS="$work/library:$R_LIBS" Rscript tools/test.R "$@" || status=1
[ $status = 0 ] || find "$work" -maxdepth 1 -name 'report.*' -exec cat {} +
exit $status

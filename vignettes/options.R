# What the vignettes share. A warning stops the build, unless its chunk has `warns = TRUE`.

knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 4.2, dpi = 72, error = FALSE,
  R.options = list(digits = 3, width = 90)
)

local({
  show <- knitr::knit_hooks$get("warning")
  knitr::knit_hooks$set(warning = function(x, options) {
    if (!isTRUE(options$warns)) stop("The chunk ", options$label, " warned:\n", x, call. = FALSE)
    show(x, options)
  })
})

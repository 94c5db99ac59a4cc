# Choosing parameters by name.

# For each name, the positions of the parameters that it stands for: the one of that name or, if
# there is none, a vector's members. unlist() makes those w1, w2 or w.a, w.b, and Stan w[1], w[2].
positionsOf <- function(given, names) {
  lapply(given, function(name) {
    if (name %in% names) {
      return(which(names == name))
    }
    longer <- which(startsWith(names, name) & nzchar(name))
    endings <- substring(names[longer], nchar(name) + 1)
    indexed <- grepl("^([0-9]+|\\[.+\\])$", endings)
    longer[if (any(indexed)) indexed else startsWith(endings, ".")]
  })
}

# Up to `most` column numbers, from the user's names or numbers.
chooseColumns <- function(parameters, names, most = Inf, default = seq_along(names)) {
  columns <- if (is.character(parameters)) namedColumns(parameters, names) else parameters
  columns <- columns %||% default
  if (!is.numeric(columns) || length(columns) == 0 || length(columns) > most ||
    !all(columns %in% seq_along(names))) {
    count <- if (most < Inf) paste("up to", most) else "some"
    stopArgument(
      "parameters", paste(count, "of", listSome(names), "or their numbers"), parameters,
      if (is.character(parameters) && length(columns) > length(parameters)) {
        c(" That stands for ", listSome(names[columns]), ".")
      }
    )
  }
  as.integer(columns)
}

namedColumns <- function(parameters, names) {
  positions <- positionsOf(parameters, names)
  unknown <- parameters[lengths(positions) == 0]
  if (length(unknown) > 0) {
    abort(
      "argument", "`parameters` has ", describe(unknown[1]), ", which is not one of ",
      listSome(names), ".", if (isString(unknown[1])) suggest(unknown[1], names)
    )
  }
  as.integer(unlist(positions))
}

# A parallel worker reads the helpers before R has attached its usual packages. This one is first.
for (name in getOption("defaultPackages")) library(name, character.only = TRUE)

# For compiling rstan and the tests' models, where optimisation and symbols cost more than they save.
CXXFLAGS = -O1 -g0
CXX14FLAGS = -O1 -g0
CXX17FLAGS = -O1 -g0

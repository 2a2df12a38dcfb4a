# Compiles the twin in the working folder: optimized, and with the faster of TMB's two libraries for derivatives.
stopifnot(TMB::compile("state_space.cpp", flags = "-O2", framework = "TMBad") == 0)

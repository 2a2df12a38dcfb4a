# Fits the compiled twin to the tables in the working folder, and writes its estimates and its processor time there.
dyn.load(TMB::dynlib("state_space"))

read_all <- function(folder) {
  paths <- list.files(folder, full.names = TRUE)
  setNames(lapply(paths, function(path) drop(unname(as.matrix(read.table(path))))), basename(paths))
}
data <- read_all("data")
start <- read_all("start")
bounds <- read_all("bounds")

fit <- function() {
  model <- TMB::MakeADFun(data, start, random = setdiff(names(start), "variances"), DLL = "state_space", silent = TRUE)
  optimum <- nlminb(model$par, model$fn, model$gr, lower = bounds$lower, upper = bounds$upper)
  stopifnot(optimum$convergence == 0)
  TMB::sdreport(model, optimum$par)
}

invisible(loadNamespace("Matrix"))  # loading is no part of the race
spent <- system.time(report <- fit())
save_table <- function(values, name) write.table(values, name, row.names = FALSE, col.names = FALSE)
save_table(spent[["user.self"]] + spent[["sys.self"]], "seconds")
save_table(cbind(report$value, report$sd), "log_ssb")
save_table(summary(report, "fixed"), "variances")

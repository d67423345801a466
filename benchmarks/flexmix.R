# Fits the problem of flexmix.py and prints log-likelihood, convergence, iterations and CPU seconds.
suppressPackageStartupMessages(library(flexmix))
rows <- transform(read.csv(commandArgs(TRUE)[1]), firm = factor(firm), region = factor(region))
set.seed(1)
seconds <- system.time(
  fit <- flexmix(
    cbind(entered, 1 - entered) ~ 0 + firm + firm:x1 + firm:x2 | market,
    data = rows, k = 2,
    model = FLXMRglmfix(fixed = ~ I(region == 1) + I(region == 2) + I(region == 3) + I(region == 4), family = "binomial"),
    control = list(tolerance = 1e-9, iter.max = 2000, minprior = 0)
  )
)
cat(sprintf("%.4f %s %d %.1f\n", fit@logLik, if (fit@converged) "True" else "False", fit@iter, sum(seconds[1:2])))

# Runs one job on an R peer. Prints its seconds, then the numbers that our answer is checked against.
# usage: Rscript peers.R JOB VALUES   (VALUES holds the modelled series, one number a line)
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
y <- scan(arguments[2], quiet = TRUE)
set.seed(1)

timed <- function(work) {
  began <- proc.time()[["elapsed"]]
  value <- work()
  list(value = value, seconds = proc.time()[["elapsed"]] - began)
}

specification <- function(variance, innovation, regimes) {
  suppressMessages(library(MSGARCH))
  CreateSpec(list(model = variance), list(distribution = innovation), list(K = regimes))
}

per_effective_draw <- function(seconds, draws) seconds / min(apply(as.matrix(draws), 2, posterior::ess_bulk))

volatility_posterior <- function(sampler, names, ...) {
  run <- timed(function() sampler(y, draws = 30000, burnin = 1000, keeptime = "last", quiet = TRUE, ...))
  draws <- stochvol::para(run$value)[, names]
  c(per_effective_draw(run$seconds, draws), colMeans(as.matrix(draws)))
}

jobs <- list(
  "garch-likelihood" = function() {
    theta <- c(0, 0.07, -0.09, 0.99, 30, 0.9, 0.02, 0.13, -0.15, 0.95, 30, 0.7, 0.999, 0.005)
    evaluate <- specification("eGARCH", "sstd", 2)$rcpp.func$eval_model
    repeats <- matrix(theta, nrow = 200, ncol = length(theta), byrow = TRUE)
    runs <- lapply(1:3, function(run) timed(function() evaluate(repeats, y, FALSE)))
    c(min(sapply(runs, `[[`, "seconds")) / nrow(repeats), runs[[1]]$value[1])
  },
  "garch-twelve" = function() {
    grid <- expand.grid(innovation = c("std", "sstd"), regimes = 1:2, variance = c("sGARCH", "eGARCH", "gjrGARCH"), stringsAsFactors = FALSE)
    suppressMessages(library(MSGARCH))
    fit <- function(row) FitML(specification(grid$variance[row], grid$innovation[row], grid$regimes[row]), y)$loglik
    run <- timed(function() sapply(seq_len(nrow(grid)), fit))
    c(run$seconds, run$value)
  },
  "garch-mcmc" = function() {
    model <- specification("eGARCH", "sstd", 2)
    run <- timed(function() FitMCMC(model, y, ctr = list(nburn = 5000, nmcmc = 12500, nthin = 1)))
    kept <- as.matrix(run$value$par)[seq(1, 12500, by = 25), ]
    c(per_effective_draw(run$seconds, run$value$par), mean(model$rcpp.func$eval_model(kept, y, FALSE)))
  },
  "sv-mcmc" = function() volatility_posterior(stochvol::svsample, c("mu", "phi", "sigma")),
  "svt-mcmc" = function() volatility_posterior(stochvol::svtsample, c("mu", "phi", "sigma", "nu")),
  "leverage-mcmc" = function() {
    volatility_posterior(stochvol::svlsample, c("mu", "phi", "sigma", "rho"), expert = list(correct_model_misspecification = TRUE))
  }
)

cat("\n", format(jobs[[job]](), digits = 15), "\n")

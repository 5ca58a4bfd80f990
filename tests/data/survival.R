# Writes the tables beside this file, with R's survival package (3.5.3 for the committed ones).
# From the checkout's root: Rscript tests/data/survival.R
library(survival)
example <- function(name) read.csv(sprintf("data/examples/%s.csv", name), stringsAsFactors = TRUE)
response <- function(d) {
  if (is.null(d$lower)) return(Surv(d$time, d$event))
  lower <- ifelse(d$lower > 0, d$lower, NA)
  Surv(lower, ifelse(is.finite(d$upper), d$upper, NA), type = "interval2")
}

fits <- NULL
for (name in c("nephropathy", "ammonium", "mouse-tumours", "breast-cancer")) {
  d <- example(name)
  covariates <- setdiff(names(d), c("time", "event", "lower", "upper"))
  y <- response(d)
  for (family in c("exponential", "weibull", "lognormal", "loglogistic")) {
    fit <- survreg(reformulate(c("1", covariates), "y"), d, dist = family,
                   control = survreg.control(maxiter = 200, rel.tolerance = 1e-12))
    table <- summary(fit)$table
    fits <- rbind(fits, data.frame(example = name, family, loglik = fit$loglik[2],
                                   term = rownames(table), estimate = table[, 1], se = table[, 2]))
  }
}
write.csv(fits, "tests/data/survreg.csv", row.names = FALSE)

curve <- function(name, fit, times) {
  data.frame(example = name, time = times, survival = summary(fit, times = times)$surv)
}
aids <- example("aids-cohort")
curves <- rbind(
  curve("aids-cohort", survfit(Surv(entry, time, event) ~ 1, aids), 1:7),
  curve("nephropathy", survfit(response(example("nephropathy")) ~ 1), seq(5, 35, 5))
)
write.csv(curves, "tests/data/survfit.csv", row.names = FALSE)

# A formula with transforms and an interaction: the covariance, and two units' B10 and median.
cancer <- example("breast-cancer")
units <- data.frame(hormones = c("no", "yes"), grade = c("I", "III"), nodes = c(1, 12), age = c(40, 65))
formulas <- NULL
for (family in c("weibull", "lognormal", "loglogistic")) {
  fit <- survreg(Surv(time, event) ~ grade + hormones * log(nodes) + age + I(age^2), cancer, dist = family,
                 control = survreg.control(maxiter = 200, rel.tolerance = 1e-12))
  found <- predict(fit, units, type = "uquantile", p = c(0.1, 0.5), se.fit = TRUE)
  values <- c(loglik = fit$loglik[2], interaction = coef(fit)[["hormonesyes:log(nodes)"]],
              covariance = vcov(fit)["age", "I(age^2)"],
              log_quantile = c(t(found$fit)), se = c(t(found$se.fit)))
  formulas <- rbind(formulas, data.frame(family, name = names(values), value = values))
}
write.csv(formulas, "tests/data/survreg_formula.csv", row.names = FALSE)

# Likelihood-ratio intervals: the extremes of each function on the contour where the likelihood has
# fallen by half the square of Student's quantile, on failures - 1 degrees of freedom.
laws <- list(
  weibull = list(log_sf = function(z) -exp(z), log_pdf = function(z) z - exp(z)),
  lognormal = list(log_sf = function(z) pnorm(-z, log.p = TRUE), log_pdf = function(z) dnorm(z, log = TRUE))
)
fluid <- sort(example("insulating-fluid")$time)
samples <- list(
  remission = example("leukemia-remission"),
  five = data.frame(time = pmin(fluid, fluid[5]), event = seq_along(fluid) <= 5)
)
ages <- c(remission = 60, five = 2)
profiles <- NULL
for (name in names(samples)) for (family in names(laws)) {
  d <- samples[[name]]
  law <- laws[[family]]
  age <- ages[[name]]
  loglik <- function(mu, sigma) {
    z <- (log(d$time) - mu) / sigma
    sum(ifelse(d$event == 1, law$log_pdf(z) - log(sigma), law$log_sf(z)))
  }
  log_sf <- function(t, mu, sigma) law$log_sf((log(t) - mu) / sigma)
  B10 <- uniroot(function(z) law$log_sf(z) - log(0.9), c(-9, 9), tol = 1e-12)$root
  functions <- list(
    quantile = function(mu, sigma) exp(mu + sigma * B10),
    survival = function(mu, sigma) exp(log_sf(age, mu, sigma)),
    given = function(mu, sigma) exp(log_sf(2 * age, mu, sigma) - log_sf(age, mu, sigma)),
    hazard = function(mu, sigma) exp(law$log_pdf((log(age) - mu) / sigma) - log_sf(age, mu, sigma)) / (sigma * age),
    mean = function(mu, sigma) integrate(function(t) exp(log_sf(t, mu, sigma)), 0, 2 * age, rel.tol = 1e-10)$value
  )
  fit <- survreg(Surv(time, event) ~ 1, d, dist = family)
  floor <- loglik(coef(fit)[[1]], fit$scale) - qt(0.975, sum(d$event) - 1)^2 / 2
  # For each sigma, the two mu at which the likelihood has fallen to the floor
  peak <- function(sigma) optimize(loglik, coef(fit)[[1]] + c(-8, 8) * sigma, sigma = sigma, maximum = TRUE, tol = 1e-10)
  edge <- function(range) uniroot(function(s) peak(s)$objective - floor, range, tol = 1e-10)$root
  sigmas <- c(edge(fit$scale * c(0.2, 1)), edge(fit$scale * c(1, 30)))
  on_contour <- function(sigma, side) {
    uniroot(function(mu) loglik(mu, sigma) - floor, peak(sigma)$maximum + sort(c(0, 8 * side * sigma)), tol = 1e-10)$root
  }
  for (what in names(functions)) {
    f <- functions[[what]]
    ends <- sapply(c(-1, 1), function(side) sapply(c(FALSE, TRUE), function(most) {
      optimize(function(s) f(on_contour(s, side), s), sigmas, maximum = most, tol = 1e-7)$objective
    }))
    profiles <- rbind(profiles, data.frame(sample = name, family, what, age, estimate = f(coef(fit)[[1]], fit$scale),
                                           lower = min(ends), upper = max(ends)))
  }
}
write.csv(profiles, "tests/data/profiles.csv", row.names = FALSE)

# One replication of design GC under the described protocol, in vectorised R.
# Usage: Rscript peer.R SAMPLES.csv ESTIMATES.csv; prints CPU seconds per replication.
suppressMessages(library(quantreg))

grid <- seq(0, 1, length.out = 101)
taus <- matrix(c(0.5, 0.7, 0.9), 101, 3, byrow = TRUE)
clip <- function(p) pmin(pmax(p, 1e-10), 1 - 1e-10)
bandwidth <- function(v) sd(v) * (4 / length(v))^(1 / 3)
kernel_cdf <- function(at, v) rowMeans(pnorm(outer(at, v, "-") / bandwidth(v)))

three_pieces <- function(zero, n, positive_quantile) {
  width <- n^-0.499
  level <- pmin(pmax(taus - zero, width) / (1 - zero), 1 - 1e-10)
  pmin(pmax((taus - zero) / width, 0), 1) * (zero + width < 1) * positive_quantile(level)
}

proposed <- function(x, y) {
  positive <- y > 0
  cut <- qnorm(mean(!positive))
  z <- qnorm(rank(x) / (length(x) + 1))
  side <- ifelse(positive, -1, 1)
  rho <- optimize(function(r) -sum(pnorm(side * (cut - r * z) / sqrt(1 - r^2), log.p = TRUE)),
                  c(-0.999, 0.999))$minimum
  zero <- pnorm((cut - rho * qnorm(clip(ecdf(x)(grid)))) / sqrt(1 - rho^2))

  xs <- x[positive]
  ys <- y[positive]
  a <- -log(rank(xs) / (length(xs) + 1))
  b <- -log(rank(ys) / (length(ys) + 1))
  theta <- optimize(function(t) {
    -sum(log1p(t) + (1 + t) * (a + b) - (2 + 1 / t) * log(exp(t * a) + exp(t * b) - 1))
  }, c(1e-6, 28))$minimum
  u <- clip(kernel_cdf(grid, xs))
  knots <- seq(min(ys) - 4 * bandwidth(ys), max(ys) + 4 * bandwidth(ys), length.out = 200)
  inverse <- approxfun(kernel_cdf(knots, ys), knots, rule = 2, ties = "ordered")
  three_pieces(zero, length(y), function(p) {
    pmax(inverse(((p^(-theta / (1 + theta)) - 1) * u^-theta + 1)^(-1 / theta)), 0)
  })
}

zilqr <- function(x, y) {
  positive <- y > 0
  gamma <- glm.fit(cbind(1, x), positive, family = binomial())$coefficients
  process <- rq.fit.br(cbind(one = 1, x = x[positive]), y[positive], tau = -1)$sol
  three_pieces(plogis(-gamma[1] - gamma[2] * grid), length(y), function(p) {
    step <- findInterval(p, process[1, ])
    process[4, step] + process[5, step] * grid
  })
}

files <- commandArgs(trailingOnly = TRUE)
data <- read.csv(files[1])
samples <- split(data[c("x", "y")], data$replication)
replication <- function(s) c(t(proposed(s$x, s$y)), t(zilqr(s$x, s$y)))
for (s in head(samples, 3)) replication(s) # Lets R compile the functions first.
used <- system.time(estimates <- lapply(samples, replication))
write.table(do.call(rbind, estimates), files[2], sep = ",", row.names = FALSE, col.names = FALSE)
cat((used[["user.self"]] + used[["sys.self"]]) / length(samples))

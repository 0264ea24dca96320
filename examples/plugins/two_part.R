# A two-part model in R: logistic regression for the zeros, and quantreg for the positive part.
library(quantreg)

fit <- function(X, y, link = "logit") {
  positive <- y > 0
  design <- model.matrix(~ ., X)
  grid <- seq(0.01, 0.99, by = 0.02)
  list(
    occurrence = glm.fit(design, positive, family = binomial(link))$coefficients,
    magnitude = sapply(grid, function(s) rq.fit(design[positive, ], y[positive], s)$coefficients),
    grid = grid,
    link = link
  )
}

quantiles <- function(model, X, levels) {
  design <- model.matrix(~ ., X)
  chance <- binomial(model$link)$linkinv(design %*% model$occurrence)
  curves <- design %*% model$magnitude
  by_row <- lapply(seq_len(nrow(X)), function(i) {
    scaled <- (levels - (1 - chance[i])) / chance[i]
    ifelse(scaled > 0, pmax(approx(model$grid, sort(curves[i, ]), scaled, rule = 2)$y, 0), 0)
  })
  do.call(rbind, by_row)
}

# Writes fits.csv from the `indices` example's invented logbook. Run it in this folder.
library(glmmTMB)
library(mgcv)
d <- read.csv("../../../resources/examples/indices/data/logbook.csv")
d <- transform(d, year = factor(year), vessel = factor(vessel), x = log(depth_m))
terms <- ~ year + x + (1 | vessel)
mixed <- function(left, family, rows = d) {
  fit <- glmmTMB(update(terms, left), rows, family)
  c(summary(fit)$coefficients$cond["year2023", 1:2], sqrt(VarCorr(fit)$cond$vessel[1]))
}
smooth <- function(left, family, rows = d) {
  fit <- gam(update(~ year + s(x, bs = "cr", k = 5) + s(vessel, bs = "re"), left), family, rows,
             method = "REML", knots = list(x = log(c(55, 110, 180, 280, 400))))
  # For a gamma, mgcv reports errors at Pearson's scale. These are at the likelihood's.
  to_likelihood <- c(1, sqrt(fit$reml.scale / fit$sig2))
  c(summary(fit)$p.table["year2023", 1:2] * to_likelihood, gam.vcomp(fit)["s(vessel)", "std.dev"])
}
caught <- subset(d, catch_kg > 0)
fits <- rbind(
  line_chance = mixed(I(catch_kg > 0) ~ ., binomial()),
  line_rate = mixed(I(catch_kg / hours) ~ ., Gamma("log"), caught),
  line_tweedie = mixed(catch_kg ~ . + offset(log(hours)), tweedie()),
  smooth_chance = smooth(I(catch_kg > 0) ~ ., binomial()),
  smooth_rate = smooth(I(catch_kg / hours) ~ ., Gamma("log"), caught),
  smooth_tweedie = smooth(catch_kg ~ . + offset(log(hours)), tw())
)
colnames(fits) <- c("effect_2023", "se", "sd_vessel")
write.csv(signif(fits, 7), "fits.csv", quote = FALSE)

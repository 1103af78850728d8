# The three mixed models of Tables A2.6 and A3.6, with the outlier refit, by lme4.
suppressMessages(library(lme4))

records <- read.csv("records.csv.gz", colClasses = c(rep("character", 5), "numeric"))
cape <- log(cpue) ~ season + month + subarea + (1 | season:month) + (1 | season:subarea)
north <- log(cpue) ~ season + month + boat_type + (1 | season:month)
models <- list("trap A8+" = list(cape, 2), "hoop A8+" = list(cape, 2), "hoop A1+2" = list(north, Inf))
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))

answers <- NULL
for (name in names(models)) {
  own <- records[records$model == name, ]
  first <- lmer(models[[name]][[1]], own, REML = TRUE, control = control)
  studentized <- residuals(first) / (sigma(first) * sqrt(1 - hatvalues(first)))
  kept <- abs(studentized) <= models[[name]][[2]]
  fit <- lmer(models[[name]][[1]], own[kept, ], REML = TRUE, control = control)
  seasons <- grep("^season", names(fixef(fit)), value = TRUE)
  components <- as.data.frame(VarCorr(fit))
  add <- function(quantity, term, value) {
    answers <<- rbind(answers, data.frame(model = name, quantity, term, value))
  }
  add("effect", sub("season", "", seasons), fixef(fit)[seasons])
  add("se", sub("season", "", seasons), sqrt(diag(as.matrix(vcov(fit))))[seasons])
  add("variance", tolower(sub(":", " x ", components$grp)), components$vcov)
  add("fit", c("records", "reml"), c(sum(kept), REMLcrit(fit)))
}
writeLines(
  c(paste0("# lme4 ", packageVersion("lme4"), ", ", R.version.string),
    capture.output(write.csv(answers, row.names = FALSE, quote = FALSE))),
  "answers.csv"
)

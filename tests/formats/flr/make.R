# Writes the small files beside it, with FLCore's layout of classes but without FLCore. Run it from this folder.
FLQuant <- setClass("FLQuant", contains = "array", slots = c(units = "character"))
names <- c("stock.n", "m", "harvest", "stock.wt", "mat", "m.spwn", "harvest.spwn",
           "catch.n", "catch.wt", "landings.n", "landings.wt", "discards.n", "discards.wt")
FLStock <- setClass("FLStock", slots = c(setNames(rep("FLQuant", length(names)), names), range = "numeric"))

stock <- function(iters = 1, units = "unique", seasons = "all", harvest_units = "f") {
  quant <- function(values, unit = "NA", count = 1) {
    labels <- list(age = 1:3, year = 2001:2005, unit = units, season = seasons, area = "unique", iter = seq_len(count))
    FLQuant(array(values, lengths(labels), lapply(labels, as.character)), units = unit)
  }
  fished <- function(values) c(rep(values, 4), NA, NA, NA)  # the last year has numbers alone
  cells <- 15 * length(units) * length(seasons)
  FLStock(
    stock.n = quant(rep(seq_len(iters), each = cells) * c(100, 50, 40), "1000", iters),
    m = quant(0.2), harvest = quant(fished(c(0.1, 0.4, 0.4)), harvest_units),
    stock.wt = quant(1:3, "kg"), mat = quant(c(0, 1, 1)), m.spwn = quant(0.5), harvest.spwn = quant(0.25),
    catch.n = quant(fished(c(10, 15, 12))), catch.wt = quant(fished(c(0.8, 2, 3))),
    landings.n = quant(fished(c(4, 15, 12))), landings.wt = quant(fished(c(1.25, 2, 3))),
    discards.n = quant(fished(c(6, 0, 0))), discards.wt = quant(fished(c(0.5, NaN, NaN))),
    range = c(min = 1, max = 3, plusgroup = 3, minyear = 2001, maxyear = 2005, minfbar = 2, maxfbar = 3)
  )
}
saveRDS(stock(iters = 3), "iters.rds")
saveRDS(stock(units = c("F", "M"), harvest_units = "hr"), "sexes_and_rates.rds", compress = "xz")
saveRDS(stock(seasons = 1:2), "seasons.rds")
saveRDS(list(a = stock(), b = stock()), "two.rds")
nested <- list(run = list(stock = stock()))
other <- lm(dist ~ speed, head(cars))
save(nested, other, file = "workspace.RData", compress = "bzip2", version = 2)

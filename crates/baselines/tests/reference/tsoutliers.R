# Writes the rows of the sample that R's tsoutliers flags, from 0. From the repository's root:
#
#     Rscript crates/baselines/tests/reference/tsoutliers.R
#
# The committed result is from forecast 8.20.
values <- read.csv("datasets/sample.csv")$value
rows <- forecast::tsoutliers(ts(values, frequency = 1440))$index - 1
writeLines(format(rows, scientific = FALSE, trim = TRUE), "crates/baselines/tests/reference/tsoutliers.txt")

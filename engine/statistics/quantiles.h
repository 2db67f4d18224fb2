/* Quantiles for every shape. GSL's own fail to converge for some counts, from 1,159 up. */
#ifndef BASIN_STATISTICS_QUANTILES_H
#define BASIN_STATISTICS_QUANTILES_H

/* The value under which a gamma variable of unit scale lies with probability p. */
double gamma_quantile(double p, double shape);
/* The same for the odds x/(1 − x) of a beta variable. These are the ratio of two gamma variables, of shapes a and b. */
double odds_quantile(double p, double a, double b);

#endif

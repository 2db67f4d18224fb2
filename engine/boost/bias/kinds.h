/* The built-in biases. To add one, write a file like bond_sum.c and list it here and in kinds.c. */
#ifndef BASIN_BOOST_BIAS_KINDS_H
#define BASIN_BOOST_BIAS_KINDS_H

#include "basin.h"

enum { ALL_SYMMETRIES = BASIN_TRANSLATION | BASIN_ROTATION | BASIN_PERMUTATION };

extern const basin_bias_kind strain_boost, bond_boost, bond_sum_boost, shift_boost, self_learning_boost;

void bond_strain(int count, const basin_vec *reference, const basin_vec *current, double *squared, basin_vec *gradient);
double parabola_of_largest(double mean, double largest, double *by_mean, double *by_largest);

#endif

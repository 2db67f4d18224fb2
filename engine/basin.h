/* basin: molecular dynamics for rare events in metals. SPDX-License-Identifier: GPL-3.0-or-later
 *
 * Units are eV, Å, ps, K, amu and GPa. Stress is positive in tension, in the order xx yy zz yz xz xy.
 * A function that takes a system or a group is collective: every rank of the group calls it, and gets one status.
 * Start each options struct from its _defaults function, so that fields added later keep their defaults. */
#ifndef BASIN_H
#define BASIN_H

#include "basin/analysis.h"
#include "basin/bias.h"
#include "basin/diffusion.h"
#include "basin/dynamics.h"
#include "basin/ensemble.h"
#include "basin/geometry.h"
#include "basin/group.h"
#include "basin/hyper.h"
#include "basin/io.h"
#include "basin/kinetics.h"
#include "basin/loaded.h"
#include "basin/md_ensemble.h"
#include "basin/minimise.h"
#include "basin/neb.h"
#include "basin/potential.h"
#include "basin/rate.h"
#include "basin/region.h"
#include "basin/saddles.h"
#include "basin/samd.h"
#include "basin/sinks.h"
#include "basin/statistics.h"
#include "basin/strength.h"
#include "basin/support.h"
#include "basin/system.h"
#include "basin/term.h"
#include "basin/tracker.h"

#endif

# The look of every figure. To redraw one: gnuplot fig4b.gp > fig4b.svg
set encoding utf8
set terminal svg size 720,480 font 'DejaVu Sans,13' background 'white'
set datafile separator tab
set datafile columnheaders # of every block
set border 3
set tics nomirror out
set key noautotitle Left reverse samplen 2
# Okabe and Ito's colours, which colour-blind readers can tell apart.
set linetype 1 linecolor '#0072B2' linewidth 2 pointtype 7
set linetype 2 linecolor '#D55E00' linewidth 2 pointtype 5
set linetype 3 linecolor '#009E73' linewidth 2 pointtype 9
set linetype 4 linecolor '#CC79A7' linewidth 2 pointtype 11
set linetype 5 linecolor '#E69F00' linewidth 2 pointtype 13
set linetype 6 linecolor '#444444' linewidth 1.5 pointtype 6
set errorbars 0.5
# Atoms by structure: other, fcc, hcp of a fault, bcc, hcp of a twin. Lines: perfect, Shockley, stair rod, Hirth, Frank, other.
array atom_colours = [0x999999, 0x009E73, 0xD55E00, 0x0072B2, 0xE69F00]
array line_colours = [0x0072B2, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0xD55E00]
atom_colour(k) = k == k ? atom_colours[int(k) + 1] : 0
line_colour(k) = k == k ? line_colours[int(k) + 1] : 0

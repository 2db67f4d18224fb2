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

load 'style.gp'
set logscale xy
set format xy '10^{%T}'
set xrange [3e3:3e8]
set yrange [1:1e6]
set xlabel 'Strain rate (1/s)'
set ylabel 'Efficiency'
plot for [k = 0:1] 'fig8.tsv' index k using 1:4:2:3 with yerrorlines lt k + 1 pt (k ? 4 : 7) ps 1 + 0.8 * k title columnheader(4)

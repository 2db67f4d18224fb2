load 'style.gp'
set terminal svg size 1300,480 font 'DejaVu Sans,13' background 'white'
stats 'fig10.tsv' using 1 nooutput
last = STATS_blocks > 2 ? 1 : 0
set multiplot layout 1,3
set key above
set logscale x
set format x '10^{%T}'
set xrange [3e3:1e8]
set yrange [4:5.5]
set xlabel 'Strain rate (1/s)'
set ylabel 'Critical stress (GPa)'
plot 'fig10_model.tsv' using 1:2:2:3 with yerrorbars lt 3 pt -1, '' using 1:4 with points lt 3 pt 7 title 'ours', \
     '' using 1:5 with points lt 6 ps 1.5 title 'published'
unset logscale x
set format x '%g'
set autoscale xy
set xtics 0.02
set xlabel 'Strain (%)'
set ylabel 'Stress (GPa)'
plot for [k = 0:*] 'fig10.tsv' index k using (100 * $3):4 with lines lt k + 1 title columnheader(5)
set xtics 5
set yrange [0:*]
set xlabel 'MD time since the first event (ps)'
set ylabel 'Density (10^{16}/m²)'
plot keyentry with lines lt 6 title 'total', keyentry with lines lt 6 dt 2 title 'Shockley', \
     keyentry with lines lt 6 dt 3 title 'stair rod', \
     for [k = 0:last] for [c = 2:4] 'fig10_densities.tsv' index k using 5:(column(c) / 1e16) with lines lt k + 1 dt c - 1
unset multiplot

load 'style.gp'
table = 'fig4_rate.tsv'
stats table using 'vmax':'published' nooutput
set xlabel 'Vmax (eV)'
set ylabel 'Rate (1/s)'
set logscale y
set format y '10^{%T}'
set xrange [-0.1 * STATS_max_x:1.3 * STATS_max_x]
set yrange [STATS_max_y / 30:STATS_max_y * 30]
set key top left
plot table using 'vmax':'rate':'low':'high' with yerrorbars lt 1 title 'basin', \
     '' using 'vmax':'high':(sprintf('boost %.3g', column('boost'))) with labels offset 0, 1, \
     STATS_max_y lt 2 dt 2 title 'published fit'
